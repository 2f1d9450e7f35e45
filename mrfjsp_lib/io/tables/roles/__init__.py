"""Give each column its role. Nothing outside this package changes one.

The user's word comes first, then the usual headers, then hints that the cells bear out, then the
cells alone. Where two columns would do, the reader asks. The steps are, in order:

- `columns`: the roles that the user names, and those of usual headers;
- `machines`: the machines and times, which decide the layout, by `evidence`;
- `facts`: dates, weights and families;
- `keys`: which rows are one job and one operation, and their order;
- `lists`: the tables of orders and of machines that stand beside the times;
- `factors`: quantities, set-up times, speeds and counts of like machines.

A column that is left without a role is judged by `mrfjsp_lib.io.tables.omissions`.
"""
