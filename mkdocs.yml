site_name: skleep
site_description: Sleep staging as scikit-learn estimators
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
theme:
  name: material
  # No fonts from the network, so that the site reads the same offline.
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            heading_level: 3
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
  - Systems:
      - model-card.md
      - systems/sequence.md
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
      - api.md
      - upgrading.md
      - architecture.md
