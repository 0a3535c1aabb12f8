"""The one place that gives Stagewise's version. The build reads it too."""

VERSION = "0.3.0"
