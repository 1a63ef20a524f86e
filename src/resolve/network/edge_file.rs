//! Joins the markers' points as a matrix or a list of edges says.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexSet;

use super::WeightedEdge;
use super::nodes::{self, Node};
use crate::diagnostic::{Error, Remark, RemarkCode, Result, bail};
use crate::formats::columns::edges::{self as edge_table, EdgeList, WeightMatrix};
use crate::formats::columns::{listed, whole_number};
use crate::property::number_format::significant;
use crate::resolve::Resolver;

/// The indices of two nodes, the lower first, and the weights from it and toward it.
type NodePair = ([usize; 2], [f64; 2]);

/// The edges of a file, in the order of their points. Those weaker than `threshold` are left out.
pub(super) fn edges(
    resolver: &mut Resolver<'_>,
    file: &str,
    nodes: &[Node],
    threshold: f64,
) -> Result<Vec<WeightedEdge>> {
    let table = resolver.figure.reader().parsed(file, edge_table::read)?;
    let mut remarks: Vec<Remark> = table.sheet_warning.iter().cloned().collect();
    let sizes = [nodes.len(), nodes.iter().filter(|node| node.entry.is_some()).count()];
    let mut pairs = match (&table.content.matrix, &table.content.list) {
        (Some(matrix), Some(list))
            if !sizes.contains(&matrix.rows.len()) && matrix.names.is_empty() =>
        {
            remarks.push(Remark::Warning(format!(
                "{file} has {} rows and there are {} points, so it is read as a list of edges and \
                 not as a matrix; if it is one, give it the header source,target,weight",
                matrix.rows.len(),
                nodes.len()
            )));
            of_list(list, file, nodes, &mut remarks)?
        }
        (Some(matrix), _) => of_matrix(matrix, file, nodes, &mut remarks)?,
        (None, Some(list)) => of_list(list, file, nodes, &mut remarks)?,
        (None, None) => Vec::new(),
    };
    if pairs.is_empty() {
        remarks.push(Remark::Note(format!("{file} has no edges")));
    }
    pairs.retain(|(_, weights)| stronger(*weights) != 0.0 && stronger(*weights).abs() >= threshold);
    pairs.sort_by_key(|(ends, _)| *ends);
    remarks.extend(remark_on_directions(&pairs, file, nodes));
    for remark in remarks {
        resolver.remarks.add(RemarkCode::File, remark.text(), remark.clone());
    }
    let edge =
        |([a, b], weights): NodePair| Some(([nodes[a].entry?, nodes[b].entry?], stronger(weights)));
    Ok(pairs.into_iter().filter_map(edge).collect())
}

/// The weight of greater magnitude. Some programs fill only one half of a matrix.
fn stronger([forward, backward]: [f64; 2]) -> f64 {
    if forward.abs() >= backward.abs() { forward } else { backward }
}

/// Says so if some edges differ between their two directions, which one line cannot show.
fn remark_on_directions(pairs: &[NodePair], file: &str, nodes: &[Node]) -> Option<Remark> {
    let differs = |(_, [a, b]): &&NodePair| (a - b).abs() > 0.01 * a.abs().max(b.abs());
    let is_two_way = |(_, [a, b]): &&NodePair| *a != 0.0 && *b != 0.0;
    let opposed = pairs.iter().find(|(_, [a, b])| a * b < 0.0);
    // Weights in one direction alone are half a matrix, unless others go both ways.
    let has_two_way = pairs.iter().any(|pair| is_two_way(&pair));
    let one_way = pairs.iter().find(differs).filter(|_| has_two_way);
    let ([a, b], weights) =
        *opposed.or(pairs.iter().filter(is_two_way).find(differs)).or(one_way)?;
    let [a, b] =
        [a, b].map(|at| nodes[at].name().map_or(format!("point {}", at + 1), String::from));
    let [forward, backward] = weights.map(|weight| significant(weight, 3));
    let text = format!(
        "{file} is directed: {a} to {b} is {forward}, and {b} to {a} is {backward}; each pair of \
         points gets one line, with the stronger of its two weights"
    );
    Some(if opposed.is_some() { Remark::Warning(text) } else { Remark::Note(text) })
}

fn of_matrix(
    matrix: &WeightMatrix,
    file: &str,
    nodes: &[Node],
    remarks: &mut Vec<Remark>,
) -> Result<Vec<NodePair>> {
    remarks.extend_from_slice(&matrix.remarks);
    let rows = &matrix.rows;
    let node_of_row = nodes_of_rows(matrix, file, nodes, remarks)?;
    let mut pairs = Vec::new();
    for (row, a) in node_of_row.iter().enumerate() {
        for (column, b) in node_of_row.iter().enumerate() {
            let weights = [rows[row][column], rows[column][row]];
            if let (Some(a), Some(b)) = (*a, *b)
                && a < b
                && weights != [0.0; 2]
            {
                pairs.push(([a, b], weights));
            }
        }
    }
    Ok(pairs)
}

/// The index of the node that each row of a matrix is about: by name if both have names, and
/// otherwise by order.
fn nodes_of_rows(
    matrix: &WeightMatrix,
    file: &str,
    nodes: &[Node],
    remarks: &mut Vec<Remark>,
) -> Result<Vec<Option<usize>>> {
    let count = matrix.rows.len();
    let names: Vec<&str> = matrix.names.iter().map(String::as_str).collect();
    let placed = || (0..nodes.len()).filter(|&index| nodes[index].entry.is_some());
    let in_order = if count == nodes.len() {
        Some((0..count).map(Some).collect::<Vec<_>>())
    } else {
        (count == placed().count()).then(|| placed().map(Some).collect())
    };
    let wrong_size = || {
        Error::new(format!("{file} has {count} rows, but there are {} points", nodes.len()))
            .with_hint("give the matrix and the points the same names, or the same order")
    };
    if names.is_empty() || nodes::has_column_of(nodes, &names) {
        return in_order.ok_or_else(wrong_size);
    }
    let numbers: Option<Vec<i64>> = names.iter().map(|name| whole_number(name)).collect();
    if let Some(numbers) = numbers {
        let by_id = nodes::find_by_id(nodes, &numbers);
        let Some((heading, found)) = by_id else { return in_order.ok_or_else(wrong_size) };
        if !found.is_sorted() {
            remarks.push(Remark::Note(format!(
                "the rows of {file} are matched to the points by their column `{heading}`"
            )));
        }
        return Ok(found.into_iter().map(Some).collect());
    }

    let found = nodes::find_by_name(nodes, &names);
    let reached: HashSet<usize> = found.iter().flatten().copied().collect();
    if reached.len() < found.iter().flatten().count() {
        bail!("{file} has two rows for one point, so it cannot be matched to the points by name");
    }
    let unknown: Vec<&str> = names
        .iter()
        .zip(&found)
        .filter(|(_, node)| node.is_none())
        .map(|(name, _)| *name)
        .collect();
    let agrees = |order: &Vec<Option<usize>>| {
        found.iter().zip(order).all(|(named, ordered)| named.is_none() || named == ordered)
    };
    if let Some(order) = in_order.filter(agrees) {
        // R and MATLAB call columns V1 or Var1 if they were given no names.
        let is_default = |(number, name): (usize, &&str)| {
            name.trim_start_matches(char::is_alphabetic).parse() == Ok(number)
        };
        let has_names = nodes.iter().any(|node| node.name().is_some());
        if has_names && !unknown.is_empty() && !(1..).zip(&names).all(is_default) {
            remarks.push(Remark::Warning(format!(
                "{file} has names that no point has, so its rows are taken to be in the points' \
                 order: {}",
                listed(&unknown)
            )));
        }
        return Ok(order);
    }
    if reached.is_empty() {
        return Err(wrong_size());
    }
    remark_on_unknown(&unknown, file, remarks);
    let lacking = placed().filter(|index| !reached.contains(index));
    let lacking: Vec<String> = lacking
        .map(|index| nodes[index].name().map_or(format!("point {}", index + 1), String::from))
        .collect();
    if !lacking.is_empty() {
        let text =
            format!("{file} has no row for some points, which get no edges: {}", listed(&lacking));
        remarks.push(Remark::Warning(text));
    }
    Ok(found)
}

fn remark_on_unknown(names: &[&str], file: &str, remarks: &mut Vec<Remark>) {
    if !names.is_empty() {
        remarks.push(Remark::Warning(format!(
            "{file} has names that are not those of one point each, whose edges are left out: {}",
            listed(names)
        )));
    }
}

fn of_list(
    list: &EdgeList,
    file: &str,
    nodes: &[Node],
    remarks: &mut Vec<Remark>,
) -> Result<Vec<NodePair>> {
    remarks.extend_from_slice(&list.remarks);
    let ends: IndexSet<&str> =
        list.edges.iter().flat_map(|(ends, _)| ends).map(String::as_str).collect();
    let names: Vec<&str> = ends.iter().copied().collect();
    let numbers: Option<Vec<i64>> = names.iter().map(|name| whole_number(name)).collect();
    let found: Vec<Option<usize>> = match numbers {
        Some(numbers) => {
            nodes_numbered(&numbers, file, nodes, remarks)?.into_iter().map(Some).collect()
        }
        None => nodes::find_by_name(nodes, &names),
    };
    let unknown: Vec<&str> = names
        .iter()
        .zip(&found)
        .filter(|(_, node)| node.is_none())
        .map(|(name, _)| *name)
        .collect();
    if !names.is_empty() && unknown.len() == names.len() {
        return Err(Error::new(format!(
            "no point has any of the names in {file}: {}",
            listed(&names)
        ))
        .with_hint("give the file of points a column `name`"));
    }
    remark_on_unknown(&unknown, file, remarks);

    let mut pairs: BTreeMap<[usize; 2], [f64; 2]> = BTreeMap::new();
    let mut repeated = None;
    for (edge_ends, weight) in &list.edges {
        let [from, to] = edge_ends.each_ref().map(|end| found[ends.get_index_of(end.as_str())?]);
        let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) else { continue };
        let held =
            &mut pairs.entry([from.min(to), from.max(to)]).or_default()[usize::from(from > to)];
        if *held != 0.0 && held != weight {
            repeated.get_or_insert(edge_ends);
        }
        *held = stronger([*held, *weight]);
    }
    if let Some([from, to]) = repeated {
        remarks.push(Remark::Warning(format!(
            "{file} gives some edges several weights, as from {from} to {to}; the strongest is drawn"
        )));
    }
    Ok(pairs.into_iter().collect())
}

/// The index of the node that each of a list's numbers stands for: by the nodes' own numbers if they
/// have any, and otherwise by counting them from 0 or from 1.
fn nodes_numbered(
    numbers: &[i64],
    file: &str,
    nodes: &[Node],
    remarks: &mut Vec<Remark>,
) -> Result<Vec<usize>> {
    if let Some((_, found)) = nodes::find_by_id(nodes, numbers) {
        return Ok(found);
    }
    let count = nodes.len() as i64;
    let first = i64::from(!numbers.contains(&0) && numbers.contains(&count));
    if let Some(wrong) = numbers.iter().find(|&&number| number < first || number >= first + count) {
        bail!("{file} names point {wrong}, but there are {count}, counted from {first}");
    }
    if first == 1 {
        remarks.push(Remark::Note(format!("{file} counts the points from 1")));
    } else if !numbers.is_empty() && !numbers.contains(&0) {
        remarks.push(Remark::Warning(format!(
            "{file} could count the points from 0 or from 1, and is taken to count from 0; to \
             settle it, give the points a column `id` with their numbers"
        )));
    }
    Ok(numbers.iter().map(|number| (number - first) as usize).collect())
}
