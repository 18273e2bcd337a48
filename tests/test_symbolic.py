import pytest
import sympy as sp

from qmcteach import symbolic


@pytest.mark.parametrize(
    "identity",
    [
        lambda: symbolic.lemma(4),
        lambda: symbolic.square(4),
        symbolic.exponential,
        symbolic.hirsch,
        lambda: symbolic.hirsch(attractive=True),
    ],
)
def test_identity_holds_and_a_spoilt_one_does_not(identity):
    left, right = identity()
    assert symbolic.holds(left, right)
    assert not symbolic.holds(left, -right)


def test_lemma_needs_its_two_body_term():
    left, right = symbolic.lemma()
    alpha, beta = sp.symbols("alpha beta")
    assert not symbolic.holds(left, right.expand().subs(alpha * beta, 0))


@pytest.mark.parametrize("wrong", ["(1 - exp(-b*l))/l", "exp(-b*l)/l - 2/l", "-b"])
def test_wrong_gamma(wrong):
    gamma = sp.sympify(wrong, dict(zip("bl", sp.symbols("beta lambda"), strict=True)))
    assert not symbolic.holds(*symbolic.exponential(gamma=gamma))
