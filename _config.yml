title: Descent methods for set optimization
author: the setopt project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, ".*", "**.ipynb_checkpoints"]

execute:
  execute_notebooks: force
  run_in_temp: true
  timeout: 900
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [chapters/references.bib]

sphinx:
  extra_extensions:
    - setopt.book.extension
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_proof
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: unsrt
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_execution_show_tb: true
    nb_merge_streams: true
