"""Finding the maps whose attractor is a given picture.

`solver` keeps the clock and the best fit for every method, and ends by having `quantise` store it in the fewest bits.
The default method is `collage`, which covers the `target` one map at a time: `proposals` guesses a map, `alignment`
refines it, and `polish` improves whole systems on their attractor. The literature's methods are in `population`.
"""
