"""The version of skleep."""

VERSION = "0.1.0"
