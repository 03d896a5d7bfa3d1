//! An HTML page, built from the top down. All text goes through [`escape`].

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

    /// A paragraph in one of the style sheet's classes.
    pub(super) fn styled(&mut self, class: &'static str, text: &str) {
        self.0 += &format!("<p class=\"{class}\">{}</p>\n", escape(text));
    }

    /// Headline numbers, each with its name.
    pub(super) fn tiles(&mut self, tiles: &[(&str, String)]) {
        let tile = |(name, value): &(&str, String)| {
            format!("<div>{}{}</div>\n", element("dt", name), element("dd", value))
        };
        self.0 += &format!("<dl>\n{}</dl>\n", tiles.iter().map(tile).collect::<String>());
    }

    /// The first row is the head.
    pub(super) fn table(&mut self, rows: impl IntoIterator<Item = Vec<String>>) {
        self.0 += "<div class=\"table\"><table>\n";
        for (index, row) in rows.into_iter().enumerate() {
            let cells = row.iter().map(|cell| element(if index == 0 { "th" } else { "td" }, cell));
            self.0 += &format!("<tr>{}</tr>\n", cells.collect::<String>());
        }
        self.0 += "</table></div>\n";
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
