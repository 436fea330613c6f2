site_name: maxsparse
site_description: "Sparse signal recovery: sparser and less biased than L1, and still convex"
site_dir: build/site
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_pages.py]

nav:
  - index.md
  - gallery.md
  - Fields:
      - seismic.md
      - calcium.md
      - chromatography.md
      - images.md
      - audio.md
      - regression.md
  - Methods:
      - choosing.md
      - deconvolution.md
      - posterior.md
      - complex.md
      - denoising.md
      - total-variation.md
      - inverse-problems.md
      - large-surveys.md
  - Reference:
      - Python: [python.md]  # The hook adds a page for each module.
      - operators.md
      - penalties.md
      - plots.md
      - command-line.md
      - files.md
      - cpp.md
      - c.md
      - CHANGELOG.md
  - How it works:
      - architecture.md
      - performance.md
      - papers.md
      - CONTRIBUTING.md

not_in_nav: source/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The reader's own fonts: no page makes a request to the network.
  palette:
    primary: blue grey
  icon:
    logo: material/pulse
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [theme/manual.css]
extra:
  polyfills: [theme/iframe-worker.js]  # Under this name, `offline` fetches none from a CDN.

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub gives, Greek letters included, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search:
      separator: '[\s\-,.()]+'
  - offline
  - mkdocstrings:
      enable_inventory: false
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            docstring_style: google
            docstring_section_style: list
            docstring_options: {returns_named_value: false, returns_multiple_items: false}
            filters: ["!^_", "^__call__$"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
