"""The tables of codecs and methods. Help is made from them, so they import an encoder or decoder only on demand."""
