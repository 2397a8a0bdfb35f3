site_name: skleep
site_description: Sleep staging as scikit-learn estimators
strict: true
exclude_docs: |
  /_scripts/
  /gallery/outputs/
# The hook makes a page for each example, and the gallery's cards lead to them.
not_in_nav: /gallery/*.md
hooks: [docs/_scripts/gallery.py]
watch: [examples, skleep]
extra_css: [manual.css]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
theme:
  name: material
  # No fonts from the network, so that the site reads the same offline.
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - attr_list
  - md_in_html
  - tables
  - pymdownx.details
  - pymdownx.superfences
  - pymdownx.highlight: { pygments_lang_class: true }
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/_scripts/numpydoc_sections.py]
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            separate_signature: true
            inherited_members: true
            filters: ["!^_", "!_$"]
nav:
  - Getting started: index.md
  - Guides:
      - guides/tuned-cascade.md
      - guides/sequences.md
      - guides/own-code.md
      - guides/networks.md
      - guides/pretrained-stagers.md
      - guides/rodents.md
      - guides/warnings.md
      - gallery/index.md
  - Using skleep:
      - scoring.md
      - checks.md
      - review.md
      - live.md
      - pretrained.md
      - training.md
      - evaluating.md
      - stages.md
      - saving.md
      - cohorts.md
      - imaging.md
  - Systems:
      - model-card.md
      - systems/sequence.md
      - systems/network.md
      - systems/cascade.md
      - systems/bidirectional.md
      - systems/hht.md
      - systems/artifact-bank.md
      - systems/najdi.md
  - Reference:
      - results.md
      - formats.md
      - statistics.md
      - features.md
      - decompositions.md
      - API reference:
          - Overview: api.md
          - api/scoring.md
          - api/data.md
          - api/signal.md
          - api/decomposition.md
          - api/features.md
          - api/selection.md
          - api/rankers.md
          - api/classifiers.md
          - api/nights.md
          - api/evaluation.md
          - api/plots.md
          - api/errors.md
      - upgrading.md
      - architecture.md
