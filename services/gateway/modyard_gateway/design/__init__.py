"""The design system: layout, macros, icons, logo, colours and generated covers. The CSS is in `static/css`."""
