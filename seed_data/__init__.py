"""Two bundled Taipei networks. Their demand is an estimate: see README.md in this folder."""
