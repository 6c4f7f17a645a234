site_name: omapd
site_dir: out/docs
use_directory_urls: false # so that the pages open from disk
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the network
hooks: [docs/site.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            preload_modules: [adversaries, reports, verify]
            show_if_no_docstring: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            filters: ["!^_"]
nav:
  - index.md
  - Guides: [tutorial.md, import.md, your-tree.md, invariants.md]
  - Reference: [commands.md, api.md, formats.md, algorithms.md, search.md, reports.md, glossary.md]
  - Methods: [optimum.md, search-method.md, proof.md, ratio.md, lower-bounds.md]
  - development.md
