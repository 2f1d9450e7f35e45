"""What any researcher's study needs: many runs, their stored records and their statistics.

``factors`` and ``tuning`` make the variants of a ``study``. ``runner`` or ``cluster`` turns its
runs into ``records``, which a ``store`` keeps. ``table`` reads those as data frames, and
``statistics`` and ``contrasts`` test them.
"""
