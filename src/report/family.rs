//! The report of a family. Its script replays the solution's graph whenever a slider moves.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::draw::{Curve, NARROW, Scale, chart, rounded, scientific};
use super::page::{Page, escape};
use super::summary;
use crate::family::{Family, FamilySolution, FamilyVerdict, Parameter, parameter};
use crate::{Error, Quantity, Result};

/// The cells along the longer side of a picture, and the stations of a curve.
const CELLS: [usize; 3] = [400, 128, 96];
/// The slices across z of a domain in space.
const SLICES: usize = 21;
const COLOURS: usize = 256;

/// The report of a family's run: its verdict, and its solution with a slider for each parameter.
///
/// The page holds the network and a short script that evaluates it. It loads nothing.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct FamilyReport<'a> {
    title: &'a str,
    family: &'a Family,
    solution: &'a FamilySolution,
    text: Option<&'a str>,
    rounds: &'a [FamilyVerdict],
    outputs: &'a [Quantity],
}

impl<'a> FamilyReport<'a> {
    /// A report on a `solution` of `family`.
    pub fn new(title: &'a str, family: &'a Family, solution: &'a FamilySolution) -> Self {
        Self { title, family, solution, text: None, rounds: &[], outputs: &[] }
    }

    /// Shows the problem as it was written, such as the text of its file.
    pub fn text(self, text: &'a str) -> Self {
        Self { text: Some(text), ..self }
    }

    /// Shows the errors of each round, from [`FamilySolver::rounds`](crate::family::FamilySolver::rounds).
    pub fn rounds(self, rounds: &'a [FamilyVerdict]) -> Self {
        Self { rounds, ..self }
    }

    /// Shows the answers from [`FamilySolution::measure`] for the middle of the ranges.
    pub fn outputs(self, outputs: &'a [Quantity]) -> Self {
        Self { outputs, ..self }
    }

    /// The page.
    ///
    /// # Errors
    /// If the solution has other parameters or another dimension than the family.
    pub fn html(&self) -> Result<String> {
        let (parameters, verdict) = (self.solution.parameters(), self.solution.verdict());
        if parameters != self.family.parameters()
            || self.solution.domain().dim() != self.family.middle().dim()
        {
            return Err(Error::Problem("the solution is of another family".into()));
        }
        let mut page = Page::new(self.title);
        let run = format!("{} steps and {} members", verdict.steps, verdict.members);
        summary::status(&mut page, verdict.status, &run);
        let errors = [
            ("Estimated error in the mean", scientific(verdict.mean_error)),
            ("At worst (not a bound)", scientific(verdict.worst_error)),
        ];
        page.tiles(&errors);
        if !verdict.worst_at.is_empty() {
            page.text(
                "p",
                &format!("The worst member that was tried has {}.", verdict.worst_place()),
            );
        }
        verdict.warnings.iter().for_each(|warning| page.styled("warning", warning));
        page.text("h2", "Solution");
        page.markup(&self.sliders());
        summary::outputs(&mut page, self.outputs);
        if !self.outputs.is_empty() {
            let middle = crate::family::parameter::middle(parameters);
            page.text("p", &format!("These are for {}.", parameter::in_words(parameters, &middle)));
        }
        self.show_rounds(&mut page);
        summary::problem(&mut page, self.family.middle(), self.text);
        Ok(page.finish())
    }

    fn show_rounds(&self, page: &mut Page) {
        if self.rounds.is_empty() {
            return;
        }
        let curve = |name, read: fn(&FamilyVerdict) -> f64| {
            Curve::new(name, self.rounds.iter().map(|own| [own.steps as f64, read(own)]))
        };
        let curves =
            [curve("at worst", |own| own.worst_error), curve("mean", |own| own.mean_error)];
        page.text("h2", "History");
        page.figures([chart(
            "Estimated error",
            NARROW,
            [("step", Scale::Whole), ("relative error", Scale::Log)],
            &curves,
        )]);
        let row = |(round, own): (usize, &FamilyVerdict)| {
            let counts = [round, own.steps, own.members].map(|count| count.to_string());
            [&counts[..], &[own.mean_error, own.worst_error].map(scientific)].concat()
        };
        page.table(
            &["Round", "Ends at step", "Members", "Mean error", "Worst error"],
            self.rounds.iter().enumerate().map(row),
        );
    }

    /// The controls, a figure for each unknown, and the script with its data.
    fn sliders(&self) -> String {
        let (domain, mut html) =
            (self.solution.domain(), String::from("<div class=\"sliders\">\n"));
        let slider = |name: &str, [low, high]: [f64; 2], attributes: &str| {
            let [low, high] =
                [low, high].map(|end| rounded(end, 1e-3 * end.abs().max(1e-9 * (high - low))));
            let input = format!("<input type=\"range\" {attributes}>");
            format!(
                "<label><b>{}</b><span>{low}</span>{input}<span>{high}</span><output></output></label>\n",
                escape(name)
            )
        };
        for own in self.solution.parameters() {
            html +=
                &slider(own.name(), own.range(), "class=\"parameter\" max=\"1000\" value=\"500\"");
        }
        if domain.dim() == 3 {
            let attributes =
                format!("id=\"slice\" max=\"{}\" value=\"{}\"", SLICES - 1, SLICES / 2);
            html += &slider("z", [domain.lower()[2], domain.upper()[2]], &attributes);
        }
        html += "</div>\n<noscript><p>The pictures need JavaScript.</p></noscript>\n<div class=\"figures\">\n";
        for name in self.solution.names() {
            html += &format!(
                "<figure class=\"live\"><figcaption>Computed {}</figcaption><canvas></canvas><div class=\"legend\"></div></figure>\n",
                escape(name)
            );
        }
        let script = [include_str!("replay.js"), include_str!("sliders.js")].concat();
        format!("{html}</div>\n<script>\nconst family = {};\n{script}</script>\n", self.data())
    }

    /// A JavaScript object. It holds numbers, the names of operations and base 64, and no user's text.
    fn data(&self) -> String {
        let (solution, domain) = (self.solution, self.solution.domain());
        let range = |own: &Parameter| {
            format!("{:?}", [own.range()[0], own.range()[1], f64::from(own.is_logarithmic())])
        };
        let ranges: Vec<_> = solution.parameters().iter().map(range).collect();
        let weights: Vec<_> = solution.weights().iter().flat_map(|own| own.to_le_bytes()).collect();
        let colours: Vec<_> = (0..COLOURS)
            .flat_map(|k| colorous::VIRIDIS.eval_rational(k, COLOURS).into_array())
            .collect();
        let (cells, inside) = self.grid();
        let [weights, colours, inside] =
            [weights, colours, inside].map(|bytes| BASE64_STANDARD.encode(bytes));
        format!(
            "{{lower: {:?}, upper: {:?}, cells: {cells:?}, ranges: [{}],\ngraph: {},\n\
             weights: \"{weights}\",\ncolours: \"{colours}\",\ninside: \"{inside}\"}}",
            domain.lower(),
            domain.upper(),
            ranges.join(", "),
            solution.function().to_script(),
        )
    }

    /// The cells along each axis, and a bit for each that tells whether its centre is in the domain.
    fn grid(&self) -> (Vec<usize>, Vec<u8>) {
        let (domain, dim) = (self.solution.domain(), self.solution.domain().dim());
        let longest = (0..dim.min(2)).map(|i| domain.width(i)).fold(0.0, f64::max);
        let along = |i: usize| {
            ((CELLS[dim - 1] as f64 * domain.width(i) / longest) as usize).max(CELLS[dim - 1] / 8)
        };
        let cells: Vec<_> = (0..dim).map(|i| if i == 2 { SLICES } else { along(i) }).collect();
        let is_inside = |index: usize| {
            let centre = |i: usize| {
                let own = index / cells[..i].iter().product::<usize>() % cells[i];
                domain.lower()[i] + domain.width(i) * (own as f64 + 0.5) / cells[i] as f64
            };
            domain.contains(&(0..dim).map(centre).collect::<Vec<_>>())
        };
        let byte = |at: usize| (0..8).map(|bit| u8::from(is_inside(8 * at + bit)) << bit).sum();
        let inside = (0..cells.iter().product::<usize>().div_ceil(8)).map(byte).collect();
        (cells, inside)
    }
}
