"""The look of the portal: the operator's logo and colour, and the visitor's choice of light or dark."""
