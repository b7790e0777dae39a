format: jb-book
root: chapters/index
parts:
  - caption: Theory
    chapters:
      # theory pages go here
  - caption: Experiments
    chapters:
      # the six examples and the report go here
  - caption: Your own work
    chapters:
      # your-own-problem, beyond-fr-and-cd and test-your-own-rule go here
  - caption: Reference
    chapters:
      # reference pages go here, before the bibliography
      - file: chapters/command-line
      - file: chapters/bibliography
