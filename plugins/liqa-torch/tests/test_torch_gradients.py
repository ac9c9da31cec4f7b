import itertools

import pytest
import torch
from torch.autograd import gradcheck, gradgradcheck

from liqa_core import LiqaNotice
from liqa_torch import Display, Encoder, Loss, Metric

SIDES = {"mse": 4, "psnr": 4, "ssim": 12, "ms-ssim": 176, "lpips": 31, "dists": 8, "cvvdp": 16}
SUNLIGHT = {"display": "phone", "lux": 20000, "ref_lux": 300}
# With no light at black, powers and roots meet their infinite slopes.
IN_THE_DARK = [
    {"display": "monitor:black=0,gamma=0.5", "lux": 0, "encoder": "pq"},
    {"display": "hdr-hlg:black=0,peak=20", "lux": 0, "acuity": True, "encoder": "pu08"},
    {"display": "hdr-pq:black=0,panel=p3", "lux": 0, "encoder": "none"},
    {"display": "monitor:black=0,eotf=srgb,off_axis=[[20,0.9,1,1.5]]", "lux": 0, "angle": 10},
]


def random_pair(side):
    reference, noise = torch.rand(2, 1, 3, side, side + 1, generator=torch.Generator().manual_seed(1)).double()
    return (0.1 + 0.5 * reference + 0.1 * noise).requires_grad_(), (0.1 + 0.6 * reference).requires_grad_()


def directional_error(function, inputs):
    """Relative, along the gradient's own signs. A mean over many pixels has slopes below `gradcheck`'s tolerance."""
    gradients, step = torch.autograd.grad(function(*inputs), inputs), 1e-8
    with torch.no_grad():
        ahead, behind = (
            function(*(x + way * g.sign() for x, g in zip(inputs, gradients, strict=True))) for way in (step, -step)
        )
    return abs((ahead - behind) / (2 * step) / sum(g.abs().sum() for g in gradients) - 1)


@pytest.mark.parametrize("options", [{}, SUNLIGHT], ids=["plain", "sunlight"])
@pytest.mark.parametrize("name", SIDES)
def test_gradcheck(name, options):
    loss, pair = Loss(name, **options), random_pair(SIDES[name])
    assert gradcheck(loss, pair, fast_mode=True)
    assert directional_error(loss, pair) < 1e-5


def test_ssim_by_every_pixel_and_to_the_second_order():
    metric, pair = Metric("ssim"), tuple(x[:, :1].detach().requires_grad_() for x in random_pair(11))
    assert gradcheck(metric, pair, atol=1e-8)
    assert gradgradcheck(metric, pair, fast_mode=True)


@pytest.mark.parametrize("options", [*IN_THE_DARK, {"display": "phone:white=[0.3,0.32]", "fit": 1.5}])
def test_the_display_and_the_encoder_by_every_pixel(options):
    options = dict(options)
    encoder = Encoder(options.pop("encoder", "pu21"))
    assert gradcheck(torch.nn.Sequential(Display(**options), encoder), random_pair(3)[0])


@pytest.mark.parametrize(
    ("name", "options"),
    [*itertools.product(SIDES, [{}, SUNLIGHT]), *itertools.product(["psnr", "ssim", "cvvdp"], IN_THE_DARK)],
)
def test_gradients_are_finite_on_flat_and_equal_pictures(name, options):
    photo = random_pair(SIDES[name])[0].detach().float()
    black, grey, white = (torch.full_like(photo, level) for level in (0, 0.5, 1))
    pairs = [(x, x) for x in (black, grey, white, photo)]
    pairs += [(black, white), (white, black), (black, photo), (1 - photo, photo), (black + 1e-22, black)]
    test, reference = (torch.cat(side).requires_grad_() for side in zip(*pairs, strict=True))
    loss = Loss(name, **options)(test, reference)
    loss.backward()
    assert all(values.isfinite().all() for values in (loss, test.grad, reference.grad))
    assert test.grad.any()


def test_an_infinite_psnr_has_a_finite_gradient():
    picture = torch.ones(1, 3, 4, 4, requires_grad=True)
    Metric("psnr")(picture, picture.detach()).backward()
    assert not picture.grad.any()


@pytest.mark.parametrize("display", ["phone", "phone:panel=p3", "hdr-hlg:panel=p3", "monitor:eotf=srgb,sdr_white=80"])
def test_white_can_be_dimmed(display):
    white = torch.ones(1, 3, 1, 1, requires_grad=True)
    light = Display(display)(white)
    for channel in range(3):
        [gradient] = torch.autograd.grad(light[0, channel].sum(), white, retain_graph=True)
        assert gradient[0, channel] > light[0, channel]


def test_overshoot_is_clipped_and_led_back_but_never_further_out():
    test = torch.tensor([[[[1.2, -0.3, 1.2, 0.5]]]], requires_grad=True)
    with pytest.warns(LiqaNotice, match="values outside"):
        loss = Loss("mse")(test, torch.full_like(test, 0.5))
    assert loss.item() == pytest.approx(3 * 0.25 / 4)
    assert torch.autograd.grad(loss, test)[0].sign().flatten().tolist() == [1, -1, 1, 0]

    with pytest.warns(LiqaNotice):
        brightness = Display("monitor:eotf=linear")(test).sum()
    assert torch.autograd.grad(-brightness, test)[0].sign().flatten().tolist() == [0, -1, 0, -1]


@pytest.mark.parametrize("name", ["ssim", "cvvdp"])
def test_functional_gradients(name):
    loss, (test, reference) = Loss(name, **SUNLIGHT), random_pair(16)
    [expected] = torch.autograd.grad(loss(test, reference), test)
    torch.testing.assert_close(torch.func.grad(loss)(test.detach(), reference.detach()), expected)
