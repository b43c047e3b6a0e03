from xml.etree import ElementTree

from fairknap.plotting import literal, new_figure, save_figure, svg_text


def drawn(title):
    figure, (panel,) = new_figure()
    panel.plot([0, 1], [1, 2])
    panel.set_title(literal(title))
    return figure


def test_svg_text_is_one_element_and_the_same_every_time():
    text = svg_text(drawn("price"))
    assert text.startswith("<svg")
    assert text == svg_text(drawn("price"))


def test_a_users_text_is_neither_a_formula_nor_markup():
    root = ElementTree.fromstring(svg_text(drawn(r"$\frac$ --><script>")))
    assert not [element for element in root.iter() if element.tag.endswith("script")]


def test_the_suffix_chooses_the_format(tmp_path):
    for name, start in (("a.svg", b"<svg"), ("a.png", b"\x89PNG")):
        save_figure(drawn("price"), tmp_path / "new" / name)
        assert (tmp_path / "new" / name).read_bytes().startswith(start)
