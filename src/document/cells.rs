//! Which member of a container stands where. This is apart from the order in which they are painted.

use std::ops::Range;

use indexmap::IndexMap;

use crate::diagnostic::{Error, Result, bail};
use crate::property::{PropertyType, Value};

/// The most cells that one container may have.
const MAX_CELLS: usize = 40_000;

/// The members of a container, as they were written. `None` is an empty cell.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cells {
    /// The rows, which are equally long. A list is one row.
    rows: Vec<Vec<Option<String>>>,
    /// Whether the cells were written row by row, rather than as one list.
    has_rows: bool,
}

/// Where a member is put in a container.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CellPlace {
    /// After all the others, which in a mosaic of rows is a new row.
    End,
    /// At an index of a list, counted from 0 among the other cells.
    Index(usize),
    /// In a cell of a mosaic of rows, counted from 0. It may be one past the last row or column.
    Cell { row: usize, column: usize },
}

impl CellPlace {
    /// Reads `()`, an index, or `[row, column]`.
    pub fn read(value: &Value) -> Result<Self> {
        use crate::property::Property;
        if *value == Value::None {
            return Ok(Self::End);
        }
        match (usize::try_read(value)?, <[usize; 2]>::try_read(value)?) {
            (Some(index), _) => Ok(Self::Index(index)),
            (_, Some([row, column])) => Ok(Self::Cell { row, column }),
            _ => {
                Err(PropertyType::Special("an index or [row, column], counted from 0")
                    .mismatch(value))
            }
        }
    }

    /// The place as a script writes it.
    pub fn to_value(self) -> Value {
        match self {
            Self::End => Value::None,
            Self::Index(index) => (index as f64).into(),
            Self::Cell { row, column } => [row as f64, column as f64].into(),
        }
    }
}

impl Cells {
    pub fn list(ids: Vec<String>) -> Self {
        Self { rows: vec![ids.into_iter().map(Some).collect()], has_rows: false }
    }

    /// Rows of cells. Short rows are filled up with empty cells.
    pub fn in_rows(mut rows: Vec<Vec<Option<String>>>) -> Result<Self> {
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        if width * rows.len() > MAX_CELLS {
            bail!("a mosaic has at most {MAX_CELLS} cells");
        }
        rows.iter_mut().for_each(|row| row.resize(width, None));
        let cells = Self { rows, has_rows: true };
        cells.check().map(|()| cells)
    }

    /// Reads the first argument of a container's function. A stack takes the objects in lists of
    /// any depth, and passes over `()`. A mosaic takes rows too, and keeps `()` as an empty cell.
    pub fn read(value: &Value, is_mosaic: bool) -> Result<Self> {
        fn gather(value: &Value, cells: &mut Vec<Option<String>>) -> Result<()> {
            match value {
                Value::None => cells.push(None),
                Value::Text(id) => cells.push(Some(id.clone())),
                Value::List(items) => items.iter().try_for_each(|item| gather(item, cells))?,
                other => return Err(PropertyType::List(&PropertyType::Object).mismatch(other)),
            }
            Ok(())
        }
        let flattened = |value: &Value| {
            let mut cells = Vec::new();
            gather(value, &mut cells).map(|()| cells)
        };
        if let Value::List(items) = value
            && is_mosaic
            && items.iter().any(|item| matches!(item, Value::List(_)))
        {
            return Self::in_rows(items.iter().map(flattened).collect::<Result<_>>()?);
        }
        let is_row = |item: &Value| matches!(item, Value::List(row) if row.len() > 1);
        if matches!(value, Value::List(items) if items.len() > 1 && items.iter().all(is_row)) {
            return Err(Error::new("a stack takes one list of objects, and these are several")
                .with_hint("`mosaic` takes a list of rows, and `a + b` joins two lists"));
        }
        let mut list = flattened(value)?;
        list.retain(|cell| is_mosaic || cell.is_some());
        let cells = Self { rows: vec![list], has_rows: false };
        cells.check().map(|()| cells)
    }

    /// Checks that there is a member, and that each fills one rectangle of cells.
    fn check(&self) -> Result<()> {
        let spans = self.spans();
        if spans.is_empty() {
            return Err(Error::new(
                "a container needs at least one object, and this list has none",
            ));
        }
        for (id, [columns, rows]) in spans {
            if !self.has_rows && columns.len() > 1 {
                return Err(Error::new(format!("`{id}` is listed twice")).with_hint(
                    "`duplicate` makes a copy; to span cells, give a `mosaic` a list of rows",
                ));
            }
            let mut spanned = self.rows[rows].iter().flat_map(|row| &row[columns.clone()]);
            if !spanned.all(|cell| cell.as_deref() == Some(id)) {
                return Err(Error::new(format!("the cells of `{id}` do not make a rectangle"))
                    .with_hint(
                        "an object spans neighbouring cells, as in [[a, a, b], [a, a, c]]",
                    ));
            }
        }
        Ok(())
    }

    pub fn has_rows(&self) -> bool {
        self.has_rows
    }

    /// The rows as they were written. A list is one row.
    pub fn rows(&self) -> &[Vec<Option<String>>] {
        &self.rows
    }

    /// Each member in reading order, with the columns and then the rows that it spans.
    pub fn spans(&self) -> IndexMap<&str, [Range<usize>; 2]> {
        let mut spans: IndexMap<&str, [Range<usize>; 2]> = IndexMap::new();
        for (row, cells) in self.rows.iter().enumerate() {
            for (column, id) in cells.iter().enumerate() {
                let Some(id) = id else { continue };
                let [across, down] = spans.entry(id).or_insert([column..column, row..row]);
                *across = across.start.min(column)..across.end.max(column + 1);
                down.end = row + 1;
            }
        }
        spans
    }

    /// The members in reading order, each once.
    pub fn ids(&self) -> Vec<String> {
        self.spans().into_keys().map(str::to_owned).collect()
    }

    /// The id in each cell that has one, for renaming.
    pub fn ids_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.rows.iter_mut().flatten().flatten()
    }

    /// Takes members out. A list closes up, and rows keep an empty cell for each.
    pub fn remove(&mut self, is_gone: &dyn Fn(&str) -> bool) {
        let holds_gone = |cell: &Option<String>| cell.as_deref().is_some_and(is_gone);
        for row in &mut self.rows {
            if self.has_rows {
                row.iter_mut().filter(|cell| holds_gone(cell)).for_each(|cell| *cell = None);
            } else {
                row.retain(|cell| !holds_gone(cell));
            }
        }
    }

    /// Puts several members in the place of one in a list.
    pub fn splice(&mut self, id: &str, members: &[String]) {
        for row in &mut self.rows {
            if let Some(index) = row.iter().position(|cell| cell.as_deref() == Some(id)) {
                row.splice(index..=index, members.iter().cloned().map(Some));
            }
        }
    }

    /// Puts a member at a place, or moves it there. In rows, two members change places.
    pub fn insert(&mut self, id: &str, place: CellPlace) -> Result<()> {
        let is_moved = |other: &str| other == id;
        match (place, self.has_rows) {
            (CellPlace::Cell { .. }, false) => {
                bail!("this container is a list, so a place in it is one index, counted from 0")
            }
            (CellPlace::Index(_), true) => {
                bail!("this mosaic has rows, so a place in it is [row, column], counted from 0")
            }
            (CellPlace::End, true) => {
                self.insert(id, CellPlace::Cell { row: self.rows.len(), column: 0 })
            }
            (CellPlace::End, false) => {
                self.remove(&is_moved);
                self.rows[0].push(Some(id.to_owned()));
                Ok(())
            }
            (CellPlace::Index(index), false) => {
                self.remove(&is_moved);
                let last = self.rows[0].len();
                if index > last {
                    bail!("there is no place {index}: the places are 0 to {last}");
                }
                self.rows[0].insert(index, Some(id.to_owned()));
                Ok(())
            }
            (CellPlace::Cell { row, column }, true) => self.put_in_cell(id, row, column),
        }
    }

    fn put_in_cell(&mut self, id: &str, row: usize, column: usize) -> Result<()> {
        let (height, width) = (self.rows.len(), self.rows[0].len());
        if row > height || column > width {
            bail!(
                "there is no cell [{row}, {column}]: rows go up to {height}, and columns to {width}"
            );
        }
        let occupant = self.rows.get(row).and_then(|cells| cells.get(column)).cloned().flatten();
        match occupant {
            Some(other) if self.spans().contains_key(id) => {
                for cell in self.ids_mut().filter(|cell| **cell == other || *cell == id) {
                    *cell = if cell == id { other.clone() } else { id.to_owned() };
                }
            }
            Some(other) => {
                return Err(Error::new(format!("`{other}` is in the cell [{row}, {column}]"))
                    .with_hint("choose an empty cell, or one past the last row or column"));
            }
            None => {
                self.remove(&|other| other == id);
                self.rows.resize(height.max(row + 1), Vec::new());
                self.rows.iter_mut().for_each(|cells| cells.resize(width.max(column + 1), None));
                self.rows[row][column] = Some(id.to_owned());
            }
        }
        Ok(())
    }

    /// The cells as a script writes them, with ids for objects.
    pub fn to_value(&self) -> Value {
        let of_row = |row: &Vec<Option<String>>| {
            Value::List(
                row.iter().map(|cell| cell.clone().map_or(Value::None, Value::Text)).collect(),
            )
        };
        match &self.rows[..] {
            [list] if !self.has_rows => of_row(list),
            rows => Value::List(rows.iter().map(of_row).collect()),
        }
    }
}
