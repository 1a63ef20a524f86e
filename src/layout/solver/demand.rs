//! What widths each node can use, which is known before any width is.

use glam::DVec2;

use super::{
    LayoutNode, NodeBody, NodeGrid, NodeIndex, PictureSize, Protrusions, ScaleRule, TextSize, Tree,
    Wrapping, gaps_within, lengths_holding,
};

/// The least width of a picture besides its labels, in millimetres.
const PICTURE_FLOOR_MM: f64 = 2.0;
/// The width below which text is not wrapped unless it must be, in millimetres.
const LEAST_TEXT_WIDTH_MM: f64 = 25.0;
/// Two heights of a row, in millimetres, at which a grid's width is sampled.
const SAMPLE_HEIGHTS_MM: [f64; 2] = [30.0, 60.0];

/// The widths that a node or a column can have. Each of the first four is at least the one before.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Widths {
    /// It cannot be narrower than this.
    pub floor: f64,
    /// It is hard to read if it is narrower than this.
    pub least: f64,
    /// It gets this much before any picture beside it grows.
    pub preferred: f64,
    /// It has no use for more than this.
    pub most: f64,
    /// A picture of some height is `base + slope * height` wide. Anything else has a slope of zero.
    pub base: f64,
    pub slope: f64,
}

impl Widths {
    fn exactly(width: f64) -> Self {
        Self { floor: width, least: width, preferred: width, most: width, base: 0.0, slope: 0.0 }
    }

    pub fn is_flexible(&self) -> bool {
        self.slope > 0.0
    }

    /// The width in a row whose pictures have a height.
    pub fn at_height(&self, height: f64) -> f64 {
        (self.base + self.slope * height).min(self.most).max(self.preferred)
    }

    fn at_least(self, width: f64) -> Self {
        let floor = self.floor.max(width);
        let least = self.least.max(floor);
        let preferred = self.preferred.max(least);
        Self { floor, least, preferred, most: self.most.max(preferred), ..self }
    }
}

/// The views under a node that can share a scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct ScaledViews {
    /// The least width of any of them in the world.
    pub narrowest: f64,
    /// The largest width and the largest height in the world.
    pub largest: DVec2,
    /// The scale below which the widest is hard to read.
    pub least_scale: f64,
    /// The largest scale at which those of a given size fit their boxes.
    pub most_scale: f64,
}

impl ScaledViews {
    fn with(self, other: Self) -> Self {
        Self {
            narrowest: self.narrowest.min(other.narrowest),
            largest: self.largest.max(other.largest),
            least_scale: self.least_scale.min(other.least_scale),
            most_scale: self.most_scale.min(other.most_scale),
        }
    }
}

/// What a node asks of the grid round it.
#[derive(Clone, Debug, Default)]
pub(super) struct Demand {
    pub widths: Widths,
    /// The likely height of a node that is not flexible.
    pub height: f64,
    /// How far the node sticks out to the left and to the right, its keys included.
    pub sideways: [f64; 2],
    /// How far it is likely to stick out above and below.
    vertical: [f64; 2],
    pub has_only_pictures: bool,
    pub has_letter: bool,
    /// The views that take a scale which is shared from above; `None` if there are none.
    pub scaled: Option<ScaledViews>,
    pub columns: ColumnDemands,
}

/// What the columns of a grid ask for. It is empty for any other node.
#[derive(Clone, Debug, Default)]
pub(super) struct ColumnDemands {
    pub widths: Vec<Widths>,
    /// Each column's share of the room that is left, if a node in it was given one.
    pub grow: Vec<Option<f64>>,
    pub protrusions: Protrusions,
    pub gaps: Vec<f64>,
    /// The room inside the grid's box to the left of the first column and to the right of the last.
    pub insets: [f64; 2],
    /// The views in the grid that can share a scale.
    pub scaled: Option<ScaledViews>,
}

impl ColumnDemands {
    /// The width of the grid besides its columns.
    pub fn overhead(&self) -> f64 {
        self.gaps.iter().chain(&self.insets).sum()
    }
}

/// The demand of each node, by its index.
pub(super) fn of_all(tree: &Tree, root: NodeIndex) -> Vec<Demand> {
    let mut demands = vec![Demand::default(); tree.len()];
    fill(tree, root, &mut demands);
    demands
}

fn fill(tree: &Tree, index: NodeIndex, demands: &mut [Demand]) {
    let node = &tree[index];
    let mut demand = match &node.body {
        NodeBody::Picture(picture) => of_picture(picture, node),
        NodeBody::Text(text) => of_text(text),
        NodeBody::Fixed(size) => {
            Demand { widths: Widths::exactly(size.x), height: size.y, ..Demand::default() }
        }
        NodeBody::Grid(grid) => {
            grid.cells.iter().for_each(|cell| fill(tree, cell.node, demands));
            of_grid(grid, node, tree, demands)
        }
    };
    let widths = demand.widths;
    if let Some(height) = node.given[1] {
        demand.height = height;
        if widths.is_flexible() {
            let width = (widths.base + widths.slope * height).min(widths.most).max(widths.floor);
            let least =
                widths.least.min(width).max(if node.grid().is_none() { width } else { 0.0 });
            demand.widths = Widths { floor: widths.floor, least, ..Widths::exactly(width) };
        }
    }
    if let Some(width) = node.given[0] {
        if widths.is_flexible() {
            demand.height = node.given[1].unwrap_or((width - widths.base) / widths.slope);
        }
        demand.widths = Widths::exactly(width);
    }
    demand.widths = demand.widths.at_least(node.least_size.x.max(node.letter.x));
    demand.sideways[1] += node.key_room.x;
    demand.vertical[1] += node.key_room.y;
    demand.vertical[0] += node.letter.y;
    demand.has_letter |= node.letter != DVec2::ZERO;
    demands[index] = demand;
}

fn of_picture(picture: &PictureSize, node: &LayoutNode) -> Demand {
    let slope = picture.extent.x / picture.extent.y;
    let floor = (picture.margin.x + PICTURE_FLOOR_MM).min(picture.most_width);
    let widths = Widths {
        least: picture.least_width.min(picture.most_width),
        most: picture.most_width,
        base: picture.margin.x - slope * picture.margin.y,
        slope,
        ..Widths::default()
    };
    let given_scales = (0..2).filter_map(|axis| Some(picture.scale_for(axis, node.given[axis]?)));
    let scaled = picture.is_to_scale.then(|| ScaledViews {
        narrowest: picture.extent.x,
        largest: picture.extent,
        least_scale: picture.scale_for(0, picture.least_width),
        most_scale: given_scales.fold(picture.scale_for(0, picture.most_width), f64::min),
    });
    Demand { widths: widths.at_least(floor), has_only_pictures: true, scaled, ..Demand::default() }
}

fn of_text(text: &TextSize) -> Demand {
    let widths = Widths {
        least: text.preferred_width.min(LEAST_TEXT_WIDTH_MM),
        preferred: text.preferred_width,
        most: text.unwrapped.x,
        ..Widths::default()
    };
    Demand {
        widths: widths.at_least(text.narrowest),
        height: text.unwrapped.y,
        ..Demand::default()
    }
}

fn of_grid(grid: &NodeGrid, node: &LayoutNode, tree: &Tree, demands: &[Demand]) -> Demand {
    let members: Vec<&Demand> = grid.cells.iter().map(|cell| &demands[cell.node]).collect();
    let protrusions = Protrusions::gather(grid, 0, |cell| members[cell].sideways);
    let gaps = protrusions.gaps(grid.gap.x);
    let [left, right] = protrusions.outer();
    let outer = [left + grid.row_heading_room(), right];
    let (sideways, insets) = if grid.is_enclosed {
        ([0.0; 2], outer.map(|protrusion| protrusion + grid.padding.x))
    } else {
        (outer, [0.0; 2])
    };
    let mut grow: Vec<Option<f64>> = vec![None; grid.count(0)];
    for cell in grid.cells.iter().filter(|_| !gaps.is_empty()) {
        let Some(share) = tree[cell.node].grow.filter(|_| tree[cell.node].given[0].is_none())
        else {
            continue;
        };
        let share = share / cell.spans[0].len() as f64;
        for column in &mut grow[cell.spans[0].clone()] {
            *column = Some(column.map_or(share, |other| other.max(share)));
        }
    }
    let columns = ColumnDemands {
        widths: column_widths(grid, &members, &gaps),
        grow,
        protrusions,
        gaps,
        insets,
        scaled: members.iter().filter_map(|member| member.scaled).reduce(ScaledViews::with),
    };

    // Columns that overlap cover less than the sum of their widths.
    let count = columns.widths.len() as f64;
    let kept = 1.0 - grid.overlap * (count - 1.0) / count;
    let total = |width_of: &dyn Fn(&Widths) -> f64| {
        (columns.widths.iter().map(width_of).sum::<f64>() * kept + columns.overhead()).max(0.0)
    };
    let grows = columns.grow.iter().flatten().any(|&share| share > 0.0);
    let mut widths = Widths {
        floor: total(&|column| column.floor),
        least: total(&|column| column.least),
        preferred: total(&|column| column.preferred),
        most: if grows { f64::INFINITY } else { total(&|column| column.most) },
        ..Widths::default()
    };
    if grid.wrapping != Wrapping::Never {
        let alone =
            |member: &&Demand| member.widths.floor + member.sideways[0] + member.sideways[1];
        let longest_words = grid.column_headings.iter().flatten().map(|text| text.narrowest);
        let widest = members.iter().map(alone).chain(longest_words).fold(0.0, f64::max);
        widths.floor = widths.floor.min(widest + columns.insets.iter().sum::<f64>());
    }
    let rows = Protrusions::gather(grid, 1, |cell| members[cell].vertical);
    let [mut above, below] = rows.outer();
    let heading =
        grid.column_headings.iter().flatten().map(|text| text.unwrapped.y).reduce(f64::max);
    let title = grid.title.map(|title| title.unwrapped.y);
    above +=
        heading.iter().chain(&title).map(|height| height + NodeGrid::HEADING_GAP_MM).sum::<f64>();
    let (vertical, inside) = if grid.is_enclosed {
        ([0.0; 2], above + below + 2.0 * grid.padding.y)
    } else {
        ([above, below], 0.0)
    };
    let row_gaps = rows.gaps(grid.gap.y);
    let [low, high] = SAMPLE_HEIGHTS_MM.map(|row_height| {
        let width_of = |column: &Widths| {
            if column.is_flexible() {
                column.base + column.slope * row_height
            } else {
                column.preferred
            }
        };
        let sampled: Vec<f64> = columns.widths.iter().map(width_of).collect();
        let height = likely_height(grid, &members, &sampled, &columns.gaps, &row_gaps);
        DVec2::new(total(&width_of), height + inside)
    });
    let step = high - low;
    if step.min_element() > 1e-3 {
        widths.slope = step.x / step.y;
        widths.base = low.x - widths.slope * low.y;
    }
    if let Some(title) = grid.title {
        let beside_title = 2.0 * (node.letter.x + grid.padding.x);
        widths = widths.at_least(title.narrowest + beside_title);
        widths.most = widths.most.max(title.unwrapped.x + beside_title);
    }
    Demand {
        widths,
        height: low.y,
        sideways,
        vertical,
        has_only_pictures: members.iter().all(|member| member.has_only_pictures),
        has_letter: members.iter().any(|member| member.has_letter),
        scaled: columns.scaled.filter(|_| grid.scale_rule != ScaleRule::Separate),
        columns,
    }
}

/// The widths that each column of a grid can have.
fn column_widths(grid: &NodeGrid, members: &[&Demand], gaps: &[f64]) -> Vec<Widths> {
    let count = grid.count(0);
    let holding = |from: Vec<f64>, width_of: fn(&Widths) -> f64| {
        lengths_holding(grid, 0, from, gaps, |cell| width_of(&members[cell].widths))
    };
    let heading = |column: usize| grid.column_headings.get(column).copied().flatten();
    let longest_words = (0..count).map(|column| heading(column).map_or(0.0, |text| text.narrowest));
    let floors = holding(longest_words.collect(), |widths| widths.floor);
    let leasts = holding(floors.clone(), |widths| widths.least);
    let preferreds = holding(leasts.clone(), |widths| widths.preferred);
    let mosts = holding(preferreds.clone(), |widths| widths.most);
    let mut columns: Vec<Widths> = (0..count)
        .map(|column| Widths {
            floor: floors[column],
            least: leasts[column],
            preferred: preferreds[column],
            most: mosts[column].max(heading(column).map_or(0.0, |text| text.unwrapped.x)),
            ..Widths::default()
        })
        .collect();

    // A column follows its widest picture. One that spans columns leads only those that have none of their own.
    for spans_several in [false, true] {
        let has_own: Vec<bool> = columns.iter().map(Widths::is_flexible).collect();
        for (cell, member) in grid.cells.iter().zip(members) {
            let [across, down] = &cell.spans;
            if (across.len() > 1) != spans_several || !member.widths.is_flexible() {
                continue;
            }
            let Widths { base, slope, .. } = member.widths;
            let row_gaps = (down.len() - 1) as f64 * grid.gap.y;
            let base = (base + slope * row_gaps - gaps_within(gaps, across)) / across.len() as f64;
            let slope = slope * down.len() as f64 / across.len() as f64;
            for index in across.clone().filter(|&index| !has_own[index]) {
                let column = &mut columns[index];
                let height = SAMPLE_HEIGHTS_MM[0];
                if !column.is_flexible()
                    || base + slope * height > column.base + column.slope * height
                {
                    (column.base, column.slope) = (base, slope);
                }
            }
        }
    }
    columns
}

/// The height of a grid's rows and gaps when its columns have some widths. In a row with pictures,
/// only they count.
fn likely_height(
    grid: &NodeGrid,
    members: &[&Demand],
    columns: &[f64],
    column_gaps: &[f64],
    row_gaps: &[f64],
) -> f64 {
    let mut has_pictures = vec![false; grid.count(1)];
    for (cell, member) in grid.cells.iter().zip(members) {
        has_pictures[cell.spans[1].start] |= member.widths.is_flexible();
    }
    let height_of = |index: usize| {
        let ([across, down], Demand { widths, height, .. }) =
            (&grid.cells[index].spans, members[index]);
        if widths.is_flexible() {
            let width =
                columns[across.clone()].iter().sum::<f64>() + gaps_within(column_gaps, across);
            (width - widths.base) / widths.slope
        } else if has_pictures[down.start] {
            0.0
        } else {
            *height
        }
    };
    let rows = lengths_holding(grid, 1, vec![0.0; has_pictures.len()], row_gaps, height_of);
    rows.iter().chain(row_gaps).sum()
}
