"""Rankers, their aggregation, and selectors."""
