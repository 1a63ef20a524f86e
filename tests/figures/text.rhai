// Text, shapes and pictures, with no data.
// draw: --dpi 150 -o OUT.png -o OUT.svg -o OUT.pdf --embed-script
page(#{ width: 120, height: 70, ink: "#234" });
input("subject", "<b>01</b>");
let words = "Subject {subject}: <i>p</i> ≤ 10<sup>−3</sup>, {{braces} and words that wrap";
let texts = ["left", "center", "right"].map(|side| text(#{ text: words, markup: true, align: side, width: 30, height: 18, fill: "#eee" }));
letters(row(texts, #{ x: 2, y: 2 }), "D");
text(#{ text: "Missing font, missing 漢", font: "No Such Font", x: 2, y: 24, bold: true, italic: true, size: 9 });
text(#{ text: "Loose\nlines", line_height: 2, x: 100, y: 2, letter: "z", letter_offset: [-3, 1] });
text(#{ text: "Off the page", x: 112, y: 30 });
let shapes = [
    line(#{ from: [20, 50], to: [4, 34], stroke_width: 2, dash: 2 }),
    arrow(#{ from: [24, 34], to: [40, 48], head: "start", head_size: 12, fill: "red" }),
    rectangle(#{ x: 44, y: 34, width: 14, height: 10, fill: "#ff000080" }),
    ellipse(#{ x: 50, y: 38, width: 14, fill: "blue", opacity: 0.5 }),
    picture(#{ path: "../fixtures/1/edited.png", x: 68, y: 34, width: 30, height: 20, crop: [20, 120, 10, 90] }),
];
stack(shapes[2], "front");
duplicate(group(shapes.extract(0, 2)), #{ y: 54, height: 10, flip: "vertical" });
