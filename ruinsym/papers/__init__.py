"""The papers' equations as data: expression, conditions and source."""
