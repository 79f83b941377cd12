//! From Liberty statements to cells.

mod header;
mod pins;
mod power;
mod storage;
mod tables;
#[cfg(test)]
mod tests;
mod timing;

use rayon::prelude::*;

use self::header::Header;
use self::pins::Names;
use super::{Cell, Library, Units};
use crate::base::message::{Result, Warnings};
use crate::base::units::Volts;
use crate::format::liberty::{self, Statement};
use crate::format::source::Source;

impl Library {
    /// Reads the files in parallel. Of two cells with one name, the first holds.
    pub fn read(sources: &[&Source], warnings: &mut Warnings) -> Result<Self> {
        let files: Vec<_> = sources.par_iter().map(|source| read_file(source)).collect();
        let mut library = Self::default();
        let (mut repeated, mut unreadable) = (Vec::new(), Vec::new());
        for (index, file) in files.into_iter().enumerate() {
            let file = file?;
            warnings.extend(&file.warnings);
            if index == 0 {
                library.units = file.units;
            }
            for (cell, doubt) in file.cells {
                if library.by_name.contains_key(&cell.name) {
                    repeated.push(cell.name);
                    continue;
                }
                unreadable.extend(doubt.map(|doubt| format!("{doubt} in {}", cell.name)));
                library.by_name.insert(cell.name.clone(), library.cells.push(cell));
            }
        }
        if let Some(first) = repeated.first() {
            let count = repeated.len();
            let message = format!(
                "cells defined twice: {count}, such as {first}; the first holds, so give one corner"
            );
            warnings.add("liberty-repeated-cell", message);
        }
        if let Some(first) = unreadable.first() {
            let count = unreadable.len();
            let message = format!("cells with an unreadable function: {count}, such as {first}");
            warnings.add("liberty-function", message);
        }
        library.supply = commonest_supply(&library.cells);
        Ok(library)
    }
}

#[derive(Default)]
struct File {
    units: Units,
    /// Each with the first of its functions that made no sense.
    cells: Vec<(Cell, Option<String>)>,
    warnings: Warnings,
}

fn read_file(source: &Source) -> Result<File> {
    let mut file = File::default();
    for library in liberty::parse(source)?.libraries() {
        let header = Header::read(library, source.text.len(), &mut file.warnings)?;
        if file.cells.is_empty() {
            file.units = header.units;
        }
        let groups: Vec<_> = library.all("cell").collect();
        let cells: Vec<_> = groups.par_iter().map(|&group| read_cell(&header, group)).collect();
        for cell in cells {
            file.cells.push(cell?);
        }
    }
    Ok(file)
}

fn commonest_supply(cells: &[Cell]) -> Volts {
    let mut supplies: Vec<f64> = cells.iter().map(|cell| cell.supply.0).collect();
    supplies.sort_by(f64::total_cmp);
    let commonest = supplies.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
    Volts(commonest.map_or(header::ASSUMED_SUPPLY_V, |run| run[0]))
}

/// A cell in the making.
struct CellReader<'a> {
    header: &'a Header<'a>,
    group: Statement<'a>,
    cell: Cell,
    names: Names<'a>,
    doubt: Option<String>,
    scratch: tables::Scratch<'a>,
}

fn read_cell<'a>(header: &'a Header, group: Statement<'a>) -> Result<(Cell, Option<String>)> {
    let cell = Cell {
        name: group.text().to_owned(),
        is_clock_gate: group.child("clock_gating_integrated_cell").is_some(),
        supply: header.supply,
        thresholds: header.thresholds,
        ..Cell::default()
    };
    let (names, scratch) = Default::default();
    let mut reader = CellReader { header, group, cell, names, doubt: None, scratch };
    reader.read_supply_pins();
    let declarations = reader.declare_pins()?;
    reader.read_storage()?;
    for declaration in &declarations {
        reader.read_functions(declaration);
    }
    for declaration in &declarations {
        reader.read_timing(declaration)?;
        reader.read_internal_power(declaration)?;
    }
    reader.read_leakage()?;
    reader.read_switch(&declarations)?;
    Ok((reader.cell, reader.doubt))
}
