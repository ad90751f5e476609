from PIL import Image

from tests.encoder.drawings import static


def test_skipped_frames_are_reported_as_dropped_and_fps_keeps_them(run):
    first, *rest = map(Image.fromarray, static(12))
    first.save("static.png", save_all=True, append_images=rest, duration=40)
    line = "play static.png --size 64x32 --baud 57600 --to none"
    fewer, fixed = run(line, "--json"), run(line, "--json", "--fps", 25)
    assert fewer.json["dropped"] == fewer.json["skipped"] > 5
    assert fewer.json["psnr_min"] > 25 > fixed.json["psnr_min"]
    assert fixed.json["dropped"] == 0
    assert [each.err.count("higher --baud") for each in (fewer, fixed)] == [1, 0]
    assert "worst frame" in run(line, "-o", "recolor=no").out
