format: jb-book
root: book/index
parts:
  - caption: Pages
    chapters:
      - file: book/lessons/decay
      - file: notebooks/example2000
