"""The design system: layout, macros, icons and generated covers. Its style sheets are in `static/css`."""
