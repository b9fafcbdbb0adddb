"""A store's facts in a short form."""
import re

SHORT = [(r"<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", "a"),
         (r'"([^"]*)"\^\^<http://www.w3.org/2001/XMLSchema#(?:integer|decimal)>', r"\1"),
         (r"<http://www.w3.org/2001/XMLSchema#(\w+)>", r"xsd:\1"),
         (r"<http://www.w3.org/2002/07/owl#(\w+)>", r"owl:\1"),
         (r"<http://example.org/(\w+)>", r":\1"), (r"(?m) \.$", "")]


def facts(test, store, which):
    text = test.hence("export", store, "--facts", which).stdout
    for pattern, replacement in SHORT:
        text = re.sub(pattern, replacement, text)
    return sorted(text.splitlines())
