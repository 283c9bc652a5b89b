# Built from the top of the repository (make book), so paths start there.
title: "shlos: locally sparse quantile regression on curves"
author: The shlos developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/_build", "**.ipynb_checkpoints", "output", "dist"]

execute:
  execute_notebooks: "off" # pages show the stored output, which nbval checks

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    notebook_pages: _ext # this path alone starts at book/
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    strip_signature_backslash: true # or attributes lose their final underscore
    napoleon_use_rtype: false
    bibtex_default_style: plain
    myst_heading_anchors: 3
    nb_ipywidgets_js: {} # these scripts would come from another host
    nb_merge_streams: true
    html_static_path: [book/_static]
    html_css_files: [shlos.css]
    html_theme_options:
      navbar_persistent: [] # the sidebar has the search bar
