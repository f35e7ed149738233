"""The layouts of the literature's methods: one record a block, at fixed widths or range-coded."""
