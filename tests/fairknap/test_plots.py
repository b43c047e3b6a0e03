from pathlib import Path
from xml.etree import ElementTree

from matplotlib import rc_context, rcParams

from fairknap.experiments.figures import trade_off
from fairknap.plots import literal, new_figure, save_figure, svg_text
from fairknap.questions.replayer import load_witness
from fairknap.questions.witness_plot import draw_witness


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


def test_a_users_settings_change_no_figure_and_are_kept():
    witness = load_witness(Path(__file__).parents[1] / "samples" / "witness-1-ratio.json")
    settings = {
        "text.usetex": True,
        "text.parse_math": False,
        "font.size": 900,
        "font.family": ["no such font"],
        "figure.dpi": 9000,
        "savefig.bbox": "tight",
        "svg.fonttype": "none",
        "axes.formatter.use_mathtext": True,
        "lines.linewidth": 40,
        "xtick.minor.visible": True,
    }
    for draw in (trade_off, lambda: draw_witness(witness)):
        expected = svg_text(draw())
        with rc_context(settings):
            assert svg_text(draw()) == expected
            assert rcParams["text.usetex"]
