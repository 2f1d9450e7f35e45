"""What the lessons use: small shops, drawings, and the checker of the exercises.

`judge`, `messages`, `own_parts` and `solutions` import only the standard library and
`mrfjsp_lib.reference`, because the web site runs these very files in the reader's browser.
"""
