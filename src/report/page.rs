//! One self-contained HTML page of figures and tables.
//!
//! All text passes through `escape`, and figures come from [`plot::svg`], which escapes its own. The
//! page has no script, and its policy forbids scripts and every request.

use super::plot::{self, Panel};
use crate::text::printable;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1200px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
p { max-width: 50em; }
figure { margin: 0.5em 0; display: flex; flex-wrap: wrap; align-items: flex-start; }
svg { max-width: 100%; height: auto; }
input:checked ~ .linear, input:not(:checked) ~ .logarithmic { display: none; }
details { overflow-x: auto; margin: 0.5em 0; }
summary, label { cursor: pointer; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { text-align: left; padding: 0.15em 1.5em 0.15em 0; border-bottom: 1px solid #ddd; }
</style>
"#;

#[derive(Debug)]
pub struct Page {
    html: String,
    figures: usize,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        Self { html: format!("{HEAD}<title>{title}</title>\n<h1>{title}</h1>\n"), figures: 0 }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &format!("<h2>{}</h2>\n", escape(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.html += &format!("<p>{}</p>\n", escape(text));
    }

    /// Panels, with a switch between linear and logarithmic axes that starts at `logarithmic`.
    pub fn figure(&mut self, logarithmic: bool, panels: impl Fn(bool) -> Vec<Panel>) {
        self.figures += 1;
        let (id, checked) = (self.figures, if logarithmic { " checked" } else { "" });
        self.html += &format!(
            "<section><input type=\"checkbox\" id=\"axes-{id}\"{checked}> <label for=\"axes-{id}\">logarithmic axes</label>\n"
        );
        for (class, logarithmic) in [("linear", false), ("logarithmic", true)] {
            let pictures: String = panels(logarithmic).chunks(1).map(plot::svg).collect();
            self.html += &format!("<figure class=\"{class}\">\n{pictures}</figure>\n");
        }
        self.html += "</section>\n";
    }

    /// A table that can be folded away. Its first row is the heading.
    pub fn table(&mut self, caption: &str, open: bool, rows: &[Vec<String>]) {
        self.html +=
            &format!("<details{}><summary>{}</summary><table>\n", if open { " open" } else { "" }, escape(caption));
        for (index, row) in rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: String = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
            self.html += &format!("<tr>{cells}</tr>\n");
        }
        self.html += "</table></details>\n";
    }

    pub fn finish(self) -> String {
        self.html + "</html>\n"
    }
}

/// Text for the content of an element. None goes into an attribute.
fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
