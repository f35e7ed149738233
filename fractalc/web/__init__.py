"""The JavaScript decoder, and the pages that are made of it.

`fractalc.js` is the public module, and `decode.js` finds a file's codec. `common/` has what codecs share, `frozen/` the
layouts that nothing writes any more, and `page/` all that needs a browser. `publishing` is the only Python here.
"""
