//! Tables of regions, coordinates and connections, as other programs save them.

mod edges;
mod points;
mod regions;

use std::io::{Cursor, Write};

use serde_json::json;

use crate::support::*;

fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// An Excel workbook. Each sheet is its name, and its rows with commas between the cells. The rows
/// start at B2.
fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let (mut names, mut relations, mut parts) = (String::new(), String::new(), Vec::new());
    for (id, (name, table)) in (1..).zip(sheets) {
        let mut rows = String::new();
        for (row, line) in (2..).zip(table.lines()) {
            rows += &format!(r#"<row r="{row}">"#);
            for (column, cell) in ('B'..).zip(line.split(',')) {
                rows += &match cell.parse::<f64>() {
                    Ok(_) => format!(r#"<c r="{column}{row}"><v>{cell}</v></c>"#),
                    Err(_) => {
                        format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#)
                    }
                };
            }
            rows += "</row>";
        }
        names += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &format!("worksheets/s{id}.xml"));
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        parts.push((format!("xl/worksheets/s{id}.xml"), sheet));
    }
    let listed = |relations: String| format!("<Relationships>{relations}</Relationships>");
    let book = format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{names}</sheets></workbook>"#);
    parts.push(("_rels/.rels".into(), listed(relation(1, "officeDocument", "xl/workbook.xml"))));
    parts.push(("xl/_rels/workbook.xml.rels".into(), listed(relations)));
    parts.push(("xl/workbook.xml".into(), book));
    zipped(&parts)
}

/// A LibreOffice workbook with one sheet, whose rows have commas between the cells.
fn ods(table: &str) -> Vec<u8> {
    let cell = |cell: &str| match cell.parse::<f64>() {
        Ok(_) => format!(r#"<table:table-cell office:value-type="float" office:value="{cell}"/>"#),
        Err(_) => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>"#
        ),
    };
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    let rows: String = table.lines().map(row).collect();
    let sheet = format!(r#"<table:table table:name="Data">{rows}</table:table>"#);
    zipped(&[
        ("mimetype".into(), "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml".into(), "<manifest:manifest></manifest:manifest>".into()),
        ("content.xml".into(), format!("<office:spreadsheet>{sheet}</office:spreadsheet>")),
    ])
}

/// A table with commas, saved in each of the ways that must not change what it says.
fn saved_in_every_way(table: &str) -> Vec<Vec<u8>> {
    let each_line = |change: &dyn Fn(&str) -> String| -> String {
        table.lines().map(|line| change(line) + "\r\n").collect()
    };
    let tabs = table.replace(',', "\t");
    vec![
        table.into(),
        format!("\u{feff}{}", each_line(&|line| line.replace(',', ";").replace('.', ","))).into(),
        each_line(&|line| format!("\"{}\"", line.replace(',', "\",\""))).into(),
        (each_line(&|line| format!("{line},")) + ",,,\r\n").into(),
        table.replace(',', ", ").into(),
        format!("# Exported: today, by me\n{table}").into(),
        [0xfeff].into_iter().chain(tabs.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
        xlsx(&[("Notes", "Read me first\nScanned in May"), ("Data", table)]),
        ods(table),
    ]
}

#[test]
fn a_label_table_is_read_however_it_was_saved() {
    let folder = Folder::with(|x, _, _| if x < 0.0 { 1.0 } else { 2.0 });
    let mut files = saved_in_every_way("index,name\n1,West\n2,East\n");
    files.extend(saved_in_every_way("1,West\n2,East\n"));
    for table in [
        "index,id,name\n0,1,West\n1,2,East\n",
        "\"index\" \"name\"\n\"1\" 2 \"East\"\n\"2\" 1 \"West\"\n",
        "\"\",\"x\"\n\"1\",\"West\"\n\"2\",\"East\"\n",
        "name\nWest\nEast\n",
        "West,East,North,South,Centre\n",
    ] {
        files.push(table.into());
    }
    for file in files {
        folder.write("names", &file);
        let source = r#"let a = volume("a", "v.nii", #{ labels: "names" });"#;
        let found = folder.ask(source, "[-3, 3].map(|x| region_at(a, [x, 0, 0]))");
        assert_eq!(found, json!(["West", "East"]), "{}", String::from_utf8_lossy(&file));
    }
    folder.write("v.csv", "index,name\n0,West\n1,East\n");
    folder.layer("").assert_warns(&["v.csv", "from 0"]);
    folder.write("v.csv", "index,name\n0,Background\n1,West\n2,East\n");
    assert_eq!(folder.layer("").remarks, "");
}

#[test]
fn a_cohort_is_read_from_a_workbook_and_from_r() {
    let folder = Folder::with(|x, _, _| x);
    folder.write(
        "f.rhai",
        r#"input("top", 1); slice(#{ layers: volume("anat") }); text(#{ text: "up to {top}" });"#,
    );
    let table = "subject,anat,top\ns1,v.nii,0.30000000000000004\n";
    let workbook = xlsx(&[("Notes", "Read me"), ("Data", table)]);
    let from_r = "\"subject\" \"anat\" \"top\"\n\"1\" \"s1\" \"v.nii\" 0.3\n";
    for (index, file) in [workbook, ods(table), from_r.into()].iter().enumerate() {
        folder.write("t", file);
        folder.voxfig(&format!("batch f.rhai --table t --dpi 20 -o {index}/{{subject}}.svg"), 0);
        assert_has(&folder.text(&format!("{index}/s1.svg")), &["up to 0.3<"]);
    }
    folder.write("t", xlsx(&[("Patients", table), ("Controls", table)]));
    let report = folder.voxfig("batch f.rhai --table t --dpi 20 -o {subject}.svg", 0).1;
    assert_has(&report, &["warning", "`Patients`", "`Controls`"]);
}

#[test]
fn a_workbook_that_cannot_be_read_says_why() {
    let folder = Folder::new();
    let sound = xlsx(&[("Notes", "Read me"), ("Foci", "x,y,z\n1,2,3\n1,two,3")]);
    let empty = xlsx(&[("Empty", "")]);
    for (file, parts) in [
        (&sound[..], &["t.xlsx", "`Foci`", "line 4", "`two`"][..]),
        (&sound[..sound.len() / 2], &["t.xlsx", "damaged"]),
        (&empty[..], &["t.xlsx is empty"]),
    ] {
        folder.write("t.xlsx", file);
        assert_has(&folder.error(r#"table(#{ file: "t.xlsx" });"#), parts);
    }
}
