site_name: rfdb
site_dir: build/manual
theme:
  name: readthedocs
  highlightjs: false
strict: true
hooks: [docs/reference.py]
exclude_docs: |
  *.py
  __pycache__/
