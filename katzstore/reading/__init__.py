"""A user's power series, as text or as an object, read rightly or refused.

`coefficients` is the entrance. An object goes to `objects` and `elements`. A text goes to `text`,
which takes it through four steps:

1. plain lines: `characters`, `comments`, `latex`;
2. data apart from words: `lines`, `transcripts`, `words`;
3. a reader for each form: `series`, `calls`, `lists`, `records`, `tables`, `sideways` and
   `flint_format`, which share `tokens`, `expressions`, `cells`, `columns` and `headers`;
4. the words against the data: `titles`, and `remarks` with `moduli` and `indices`, whose
   vocabularies are `modulus_phrases` and `index_phrases`.

It may import `arithmetic`.
"""
