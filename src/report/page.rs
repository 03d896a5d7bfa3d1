//! An HTML page, built from the top down. All text goes through [`escape`].

use super::draw::Figure;

pub(super) struct Page(String);

impl Page {
    pub(super) fn new(title: &str) -> Self {
        let (title, style) = (escape(title), include_str!("style.css"));
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        ))
    }

    /// An element that holds nothing but `text`.
    pub(super) fn text(&mut self, tag: &'static str, text: &str) {
        self.0 += &element(tag, text);
    }

    /// HTML whose text has been escaped already.
    pub(super) fn markup(&mut self, html: &str) {
        self.0 += html;
    }

    /// A paragraph in one of the style sheet's classes. What stands in backticks is set as code.
    pub(super) fn styled(&mut self, class: &'static str, text: &str) {
        let piece = |(k, piece)| if k % 2 == 1 { element("code", piece) } else { escape(piece) };
        let text: String = text.split('`').enumerate().map(piece).collect();
        self.0 += &format!("<p class=\"{class}\">{text}</p>\n");
    }

    /// Headline numbers, each with its name.
    pub(super) fn tiles(&mut self, tiles: &[(&str, String)]) {
        let tile = |(name, value): &(&str, String)| {
            format!("<div>{}{}</div>\n", element("dt", name), element("dd", value))
        };
        self.0 += &format!("<dl>\n{}</dl>\n", tiles.iter().map(tile).collect::<String>());
    }

    pub(super) fn table(&mut self, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let head: String = head.iter().map(|cell| element("th", cell)).collect();
        self.0 += &format!("<div class=\"table\"><table>\n<tr>{head}</tr>\n");
        for row in rows {
            let cells: String = row.iter().map(|cell| element("td", cell)).collect();
            self.0 += &format!("<tr>{cells}</tr>\n");
        }
        self.0 += "</table></div>\n";
    }

    /// Figures side by side, in as many rows as they need.
    pub(super) fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        let key = |(name, [r, g, b]): &(String, [u8; 3])| {
            format!("<span><i style=\"background:rgb({r},{g},{b})\"></i>{}</span>", escape(name))
        };
        self.0 += "<div class=\"figures\">\n";
        for Figure { title, legend, svg } in figures {
            let (title, keys) =
                (element("figcaption", &title), legend.iter().map(key).collect::<String>());
            self.0 +=
                &format!("<figure>{title}\n{svg}<div class=\"legend\">{keys}</div></figure>\n");
        }
        self.0 += "</div>\n";
    }

    pub(super) fn finish(mut self) -> String {
        self.text("footer", concat!("deep-ritz ", env!("CARGO_PKG_VERSION")));
        self.0 + "\n</body>\n</html>\n"
    }
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape(text))
}

/// `text` as it must be written in an element or a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
