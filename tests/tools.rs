//! `verify`, `fmt`, `list`, `lsp` and `completions`.
