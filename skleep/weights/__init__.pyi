from .fetching import fetch_model as fetch_model
