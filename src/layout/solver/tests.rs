//! The solver on seeded random trees.

use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use super::*;

const SLACK_MM: f64 = 1e-3;

/// A node before it is put into a tree.
#[derive(Clone, Debug)]
struct Sketch {
    node: LayoutNode,
    members: Vec<Sketch>,
}

/// Texts are words of this width in lines of this height, and a text's key is its number of words.
const WORD: DVec2 = DVec2::new(5.0, 3.0);

fn text(words: usize) -> TextSize {
    let unwrapped = WORD * DVec2::new(words as f64, 1.0);
    TextSize { key: words, unwrapped, narrowest: WORD.x, preferred_width: unwrapped.x.min(50.0) }
}

fn wrap(words: usize, width: f64) -> DVec2 {
    let per_line = ((width / WORD.x + 1e-6) as usize).clamp(1, words);
    WORD * DVec2::new(per_line as f64, words.div_ceil(per_line) as f64)
}

fn sometimes<T: Clone + std::fmt::Debug>(
    value: impl Strategy<Value = T>,
) -> impl Strategy<Value = Option<T>> {
    proptest::option::weighted(0.15, value)
}

fn leaf() -> impl Strategy<Value = Sketch> {
    let picture = (60.0..220.0, 60.0..220.0, 0.0..5.0, any::<bool>(), sometimes(20.0..60.0))
        .prop_map(|(width, height, margin, is_to_scale, most_width)| {
            NodeBody::Picture(PictureSize {
                extent: DVec2::new(width, height),
                margin: DVec2::splat(margin),
                least_width: 10.0 + margin,
                most_width: most_width.unwrap_or(f64::INFINITY),
                is_to_scale,
            })
        });
    let body = prop_oneof![
        5 => picture,
        1 => (1..30_usize).prop_map(|words| NodeBody::Text(text(words))),
        1 => (1.0..30.0, 1.0..30.0).prop_map(|size| NodeBody::Fixed(DVec2::from(size))),
    ];
    (body, sometimes(15.0..40.0), sometimes(15.0..40.0)).prop_map(|(body, width, height)| {
        let is_picture = matches!(body, NodeBody::Picture(_));
        let given = [width, height].map(|mm| mm.filter(|_| is_picture));
        Sketch {
            node: LayoutNode { given, stretches: [is_picture; 2], ..LayoutNode::new(body) },
            members: Vec::new(),
        }
    })
}

/// Gives a node a letter, keys and a share, or some of them.
fn decorated(sketch: impl Strategy<Value = Sketch>) -> impl Strategy<Value = Sketch> {
    let key = || sometimes((3.0..12.0, 5.0..25.0));
    (sketch, any::<bool>(), key(), key(), sometimes(0.5..3.0)).prop_map(
        |(mut sketch, has_letter, right, below, grow)| {
            let [right, below] = [right, below].map(Option::unwrap_or_default);
            sketch.node.letter = if has_letter { DVec2::new(3.0, 4.0) } else { DVec2::ZERO };
            sketch.node.key_room = DVec2::new(right.0, below.0);
            sketch.node.least_size = DVec2::new(below.1, right.1);
            sketch.node.grow = grow;
            sketch
        },
    )
}

fn container(member: impl Strategy<Value = Sketch>) -> impl Strategy<Value = Sketch> {
    let words = || sometimes(1..9_usize);
    let options =
        (0.0..4.0, sometimes(0.0..3.0), 0..3_usize, sometimes(0..3_u8), sometimes(40.0..120.0));
    (proptest::collection::vec(member, 1..6), 0..5, options, (words(), words(), words())).prop_map(
        |(
            members,
            shape,
            (gap, padding, scale_rule, align, height),
            (title, column_words, row_words),
        )| {
            let count = members.len();
            let places: Vec<usize> = (0..count).collect();
            let mut grid = match shape {
                0 => NodeGrid { wrapping: Wrapping::Lines, ..NodeGrid::of_list(&places, count) },
                1 => NodeGrid::of_list(&places, 1),
                2 => NodeGrid {
                    wrapping: Wrapping::BestColumns,
                    ..NodeGrid::of_list(&places, count)
                },
                _ => NodeGrid::of_list(&places, 2),
            };
            if shape == 4 && count >= 3 {
                // The first spans two rows beside the next two, and any others span both columns.
                for (index, cell) in grid.cells.iter_mut().enumerate() {
                    cell.spans = match index {
                        0 => [0..1, 0..2],
                        1 | 2 => [1..2, index - 1..index],
                        _ => [0..2, index - 1..index],
                    };
                }
            }
            grid.gap = DVec2::splat(gap);
            grid.padding = DVec2::splat(padding.unwrap_or(0.0));
            grid.is_enclosed = padding.is_some();
            grid.scale_rule =
                [ScaleRule::Inherited, ScaleRule::Shared, ScaleRule::Separate][scale_rule];
            grid.align = [align.map(|halves| f64::from(halves) / 2.0); 2];
            grid.title = title.map(text);
            if grid.wrapping != Wrapping::BestColumns {
                grid.column_headings =
                    column_words.map_or(Vec::new(), |words| vec![Some(text(words)); grid.count(0)]);
                grid.row_headings = row_words.map_or(Vec::new(), |words| {
                    vec![Some(RowHeading::new(text(words))); grid.count(1)]
                });
            }
            Sketch {
                node: LayoutNode { given: [None, height], ..LayoutNode::new(NodeBody::Grid(grid)) },
                members,
            }
        },
    )
}

fn add(sketch: &Sketch, tree: &mut Tree) -> NodeIndex {
    let members: Vec<NodeIndex> = sketch.members.iter().map(|member| add(member, tree)).collect();
    let mut node = sketch.node.clone();
    if let NodeBody::Grid(grid) = &mut node.body {
        grid.cells.iter_mut().for_each(|cell| cell.node = members[cell.node]);
    }
    tree.push(node);
    tree.len() - 1
}

/// Every rectangle that something is painted in, with a name for it.
fn painted(tree: &Tree, solution: &Solution) -> Vec<(String, Rect)> {
    let mut rects: Vec<_> =
        solution.texts.iter().map(|text| (format!("{text:?}"), text.rect)).collect();
    for (index, (node, placed)) in tree.iter().zip(&solution.nodes).enumerate() {
        let placed = placed.expect("every node is placed");
        let edges = placed.key_edges;
        let parts = [
            ("box", placed.rect, node.grid().is_none()),
            (
                "letter",
                Rect::new(placed.letter_corner, placed.letter_corner + node.letter),
                node.letter.x > 0.0,
            ),
            (
                "key at the right",
                Rect::new(edges.min.with_x(edges.max.x), edges.max + node.key_room.with_y(0.0)),
                node.key_room.x > 0.0,
            ),
            (
                "key below",
                Rect::new(edges.min.with_y(edges.max.y), edges.max + node.key_room.with_x(0.0)),
                node.key_room.y > 0.0,
            ),
        ];
        let shown = parts.into_iter().filter(|(.., is_shown)| *is_shown);
        rects.extend(shown.map(|(part, rect, _)| (format!("{part} of {index}"), rect)));
    }
    rects
}

#[test]
fn nothing_overlaps_or_leaves_the_page_unless_a_shortage_is_reported() {
    let sketches =
        decorated(leaf()).prop_recursive(3, 16, 4, |member| decorated(container(member)));
    let cases = (decorated(container(sketches)), 80.0..250.0, sometimes(100.0..250.0));
    let config = ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(18),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let roomy = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config).run(&cases, |(sketch, width, max_height)| {
        let mut tree = Tree::new();
        let inner = add(&sketch, &mut tree);
        let frame =
            NodeBody::Grid(NodeGrid { is_enclosed: true, ..NodeGrid::of_list(&[inner], 1) });
        tree.push(LayoutNode { given: [Some(width), None], max_height, ..LayoutNode::new(frame) });
        let root = inner + 1;
        let solution = solve(&mut tree, root, DVec2::ZERO, width, &mut wrap);
        let rects = painted(&tree, &solution);
        prop_assert!(rects.iter().all(|(_, rect)| rect.min.is_finite() && rect.max.is_finite()));
        let floor = demand::of_all(&tree, root)[inner].widths.floor;
        let sideways: f64 = demand::of_all(&tree, root)[inner].sideways.iter().sum();
        let lacks_width = solution.shortages.iter().any(|shortage| shortage.axis == 0);
        prop_assert!(!lacks_width || floor + sideways > width, "{floor} mm would have been enough");
        if !solution.shortages.is_empty() {
            return Ok(());
        }
        roomy.set(roomy.get() + 1);
        let page = solution.nodes[root].unwrap().rect;
        prop_assert!(page.max.y <= max_height.unwrap_or(f64::MAX) + 0.06);
        for (index, (name, rect)) in rects.iter().enumerate() {
            let page = page.grown(0.06);
            prop_assert!(
                page.contains(rect.min) && page.contains(rect.max),
                "{name} at {rect:?} leaves {page:?}"
            );
            for (other_name, other) in &rects[..index] {
                let shared = rect.max.min(other.max) - rect.min.max(other.min);
                prop_assert!(
                    shared.min_element() < 0.06 + SLACK_MM,
                    "{name} at {rect:?} lies on {other_name} at {other:?}"
                );
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| match failure {
        proptest::test_runner::TestError::Fail(reason, case) => panic!("{reason}\n{case:?}"),
        other => panic!("{other}"),
    });
    assert!(roomy.get() > 1000, "only {} trees had room", roomy.get());
}

#[test]
fn the_root_finder_is_exact_on_a_bent_line_and_leaves_a_level_stretch() {
    let bent = largest_that_fits(0.0, 100.0, |x| x.max(3.0 * x - 40.0) - 50.0);
    assert!((bent - 30.0).abs() < 1e-6, "{bent}");
    let level = largest_that_fits(0.0, 100.0, |x| (x - 20.0).max(0.0));
    assert!((level - 20.0).abs() < 1e-4, "{level}");
}
