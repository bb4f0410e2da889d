site_name: hybrid
site_description: Least-cost scheduling against changing electricity prices
site_dir: build/site
strict: true
theme: readthedocs
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
markdown_extensions: [tables, fenced_code]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [.ci/option_docs.py]
            filters: ["!^_"]
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
nav:
  - index.md
  - problem.md
  - Tutorials: [tutorial-researcher.md, tutorial-planner.md]
  - For planners: [planning.md, files.md, daily.md, site.md, workshop.md, shop-floor.md]
  - For researchers: [api.md, shops.md, rules.md, formats.md, method.md, tuning.md, benchmarks.md, paper-tables.md]
  - reference.md
  - contributing.md
