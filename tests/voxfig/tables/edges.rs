//! Matrices and lists of edges.

use super::saved_in_every_way;
use crate::support::*;

/// Each edge as the letters of its ends, and its weight as a share of the strongest.
type Edges = Vec<(String, f64)>;

const NODES: &str = "name,x,y,z\nA,-6,-6,0\nB,6,-6,0\nC,6,6,0\nD,-6,6,0\n";
const MATRIX: &str = "0,0.5,-0.25,0\n0.5,0,1,0\n-0.25,1,0,0.75\n0,0,0.75,0\n";
const SCRIPT: &str = r#"markers(#{ of: slice(view + #{ layers: v, at: 0 }), file: "nodes.csv", edges: "e",
    diameter: 1, edge_width: 1, edge_color: "red", negative_edge_color: "blue" });"#;

fn network(nodes: &str) -> Folder {
    let folder = Folder::with(|x, _, _| x);
    folder.write("nodes.csv", nodes);
    folder
}

fn edges(list: &[(&str, f64)]) -> Edges {
    list.iter().map(|&(ends, weight)| (ends.to_owned(), weight)).collect()
}

fn expected() -> Edges {
    edges(&[("AB", 0.5), ("AC", -0.25), ("BC", 1.0), ("CD", 0.75)])
}

/// The edges that a file draws, by where their lines end and how wide they are, and the remarks.
fn drawn(folder: &Folder, file: &[u8]) -> (Edges, String) {
    println!("{}", String::from_utf8_lossy(file));
    folder.write("e", file);
    let drawing = folder.draw(SCRIPT);
    let letter =
        |&[x, y]: &[f64; 2]| [['D', 'C'], ['A', 'B']][usize::from(y > 10.0)][usize::from(x > 10.0)];
    let edge = |line: Line| {
        let sign = [("#ff0000", 1.0), ("#0000ff", -1.0)]
            .iter()
            .find(|(color, _)| line.stroke == *color)?
            .1;
        Some((
            line.points.iter().map(letter).collect(),
            sign * (line.width_mm * 100.0).round() / 100.0,
        ))
    };
    (drawing.lines().into_iter().filter_map(edge).collect(), drawing.remarks)
}

#[test]
fn edges_are_read_however_they_were_saved() {
    let folder = network(NODES);
    for table in [
        MATRIX,
        ",D,C,B,A\nD,0,0.75,0,0\nC,0.75,0,1,-0.25\nB,0,1,0,0.5\nA,0,-0.25,0.5,0\n",
        "source,target,weight\nC,D,0.75\nA,B,0.5\nC,A,-0.25\nB,C,1\n",
    ] {
        for file in saved_in_every_way(table) {
            assert_eq!(drawn(&folder, &file), (expected(), String::new()));
        }
    }
}

#[test]
fn edges_are_read_as_each_program_writes_them() {
    let folder = network(NODES);
    for table in [
        "inf 5e-01 -2.5e-01 0\n5e-01 inf 1 0\n-2.5e-01 1 inf 0.75\n0 0 0.75 inf\n",
        ",0.5,-0.25,0\n0.5,,1,0\n-0.25,1,,0.75\n0,0,0.75,\n",
        "1,,,\n0.5,1,,\n-0.25,1,1,\n0,0,0.75,1\n",
        ",0,1,2,3\n0,0,0.5,-0.25,0\n1,0.5,0,1,0\n2,-0.25,1,0,0.75\n3,0,0,0.75,0\n",
        &format!("0,1,2,3\n{MATRIX}"),
        &format!("Connectivity\n\nV1,V2,V3,V4\n{MATRIX}"),
        "\"B\" \"A\" \"C\" \"D\"\n\"B\" NA 0.5 1 0\n\"A\" 0.5 NA -0.25 0\n\"C\" 1 -0.25 NA 0.75\n\"D\" 0 0 0.75 NA\n",
        "B,A,C,D,name\n0,0.5,1,0,B\n0.5,0,-0.25,0,A\n1,-0.25,0,0.75,C\n0,0,0.75,0,D\n",
        // The columns are in another order than the rows.
        "roi,D,C,B,A\nA,0,-0.25,0.5,0\nB,0,1,0,0.5\nC,0.75,0,1,-0.25\nD,0,0.75,0,0\n",
        ",source,target,weight\n0,0,1,0.5\n1,0,2,-0.25\n2,1,2,1\n3,2,3,0.75\n",
        "from\tto\tr\n1\t2\t0.5\n1\t3\t-0.25\n2\t3\t1\n3\t4\t0.75\n",
        "A B 0.5\nA C -0.25\nB C 1\nC D 0.75\n",
    ] {
        let (found, remarks) = drawn(&folder, table.as_bytes());
        assert_eq!(found, expected());
        assert!(!remarks.contains("warning"), "{remarks}");
    }
}

#[test]
fn nodes_are_found_by_any_spelling_by_their_ids_and_past_one_with_no_position() {
    let folder = network(
        "id,label,x,y,z\n30,l.insula,-6,-6,0\n10,r.insula,6,-6,0\n50,EKG,n/a,n/a,n/a\n20,r.cuneus,6,6,0\n",
    );
    for table in [
        "source,target\nlh_insula,R_cuneus\n",
        "source,target\n20,30\n",
        "0 0 1 1\n0 0 0 0\n1 0 0 0\n1 0 0 0\n",
        "0 0 1\n0 0 0\n1 0 0\n",
    ] {
        assert_eq!(drawn(&folder, table.as_bytes()).0, edges(&[("AC", 1.0)]));
    }
}

#[test]
fn what_is_doubtful_or_unmatched_in_edges_is_said() {
    let folder = network(NODES);
    for (table, found, parts) in [
        (
            "0,1,0,0\n-1,0,0,0\n0,0,0,0\n0,0,0,0\n",
            "AB",
            &["warning", "A to B is 1", "B to A is −1"][..],
        ),
        ("0,1,0,0\n0.5,0,0,0\n0,0,0,0\n0,0,0,0\n", "AB", &["note", "directed"]),
        ("0,1,inf,0\n1,0,0,0\ninf,0,0,0\n0,0,0,0\n", "AB", &["warning", "infinite"]),
        ("source,target\n1,2\n", "BC", &["warning", "from 0 or from 1"]),
        ("source,target\nA,B\nA,Q\n", "AB", &["warning", "left out: Q"]),
        ("source,target,r,p\nA,B,1,0.01\n", "AB", &["warning", "`r`", "`p`"]),
        (",C,Q,B\nC,0,1,1\nQ,1,0,1\nB,1,1,0\n", "BC", &["left out: Q", "no edges: A, D"]),
        ("P,Q,S,T\n0,1,0,0\n1,0,0,0\n0,0,0,0\n0,0,0,0\n", "AB", &["warning", "order: P, Q, S, T"]),
    ] {
        let (drawn_edges, remarks) = drawn(&folder, table.as_bytes());
        assert_eq!(drawn_edges, edges(&[(found, 1.0)]));
        assert_has(&remarks, parts);
    }
    for (table, parts) in [
        (MATRIX.replacen("1,0\n", "1\n", 1), &["line 2 has 3 values"][..]),
        (MATRIX.replacen("0.75", "high", 1), &["line 3", "`high`"]),
        ("source,target\n0,7\n".into(), &["point 7", "there are 4"]),
    ] {
        folder.write("e", table);
        assert_has(&folder.error(&folder.staged(SCRIPT)), parts);
    }
}

#[test]
fn a_matrix_of_a_thousand_nodes_from_numpy_is_drawn() {
    // Only the first two points are near the slice, and theirs is the strongest edge.
    let others = "0 0 8\n".repeat(998);
    let folder = network(&format!("-6 -6 0\n6 -6 0\n{others}"));
    let weights: Vec<String> =
        (0..1999).map(|sum| format!("{:.18e}", 1.0 / f64::from(sum + 1))).collect();
    let matrix: String = (0..1000).map(|row| weights[row..row + 1000].join(" ") + "\n").collect();
    assert!(matrix.len() > 20 << 20);
    folder.write("e", matrix);
    let drawing = folder.draw(SCRIPT);
    assert_eq!(drawing.at(0.0, -6.0), RED);
    drawing.assert_warns(&["499500 edges", "`edge_threshold`"]);
}
