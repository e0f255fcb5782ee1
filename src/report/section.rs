//! The parts that the page is made of.

use super::{
    figure::{Figure, FigureContent},
    markup::{element, escape},
    plot::{Medium, Plot},
};

/// With more subsections than this in a section, only the first is unfolded.
const MOST_UNFOLDED: usize = 2;

/// Figures and tables about one part of the data, such as one N.
#[derive(Default)]
pub struct Subsection {
    /// Empty if the subsection needs no heading.
    pub heading: String,
    pub figures: Vec<Figure>,
    /// Markup after the figures.
    pub markup: String,
}

/// One topic of the page.
pub struct Section {
    pub title: &'static str,
    /// How to read it.
    pub introduction: String,
    pub subsections: Vec<Subsection>,
}

impl Subsection {
    pub fn headed(heading: impl ToString) -> Self {
        let heading = heading.to_string();
        Self {
            heading,
            ..Self::default()
        }
    }

    pub fn of_markup(markup: String) -> Self {
        Self {
            markup,
            ..Self::default()
        }
    }

    /// Adds the plot unless it is empty.
    pub fn plot(&mut self, name: &str, plot: Plot) {
        if !plot.is_empty() {
            self.add(name, FigureContent::Plot(Box::new(plot)));
        }
    }

    /// Adds a figure, whose file is named after `name` and the heading.
    pub fn add(&mut self, name: &str, content: FigureContent) {
        let name = format!("{name} {}", self.heading.replace(" = ", ""));
        self.figures.push(Figure::new(&name, content));
    }

    fn is_empty(&self) -> bool {
        self.figures.is_empty() && self.markup.is_empty()
    }

    fn to_html(&self, is_open: bool) -> String {
        let figures = self
            .figures
            .iter()
            .map(|f| format!("<figure>{}</figure>\n", f.to_svg(Medium::Page)));
        let mut html = figures.collect::<String>();
        if !html.is_empty() {
            html = format!("<div class=\"figures\">\n{html}</div>\n");
        }
        html += &self.markup;
        if self.heading.is_empty() {
            return html;
        }
        let (open, summary) = (
            if is_open { " open" } else { "" },
            element("summary", &self.heading),
        );
        format!("<details class=\"group\"{open}>{summary}{html}</details>\n")
    }
}

impl Section {
    /// Leaves out the subsections that have nothing to show.
    pub fn new(
        title: &'static str,
        introduction: impl ToString,
        subsections: impl IntoIterator<Item = Subsection>,
    ) -> Self {
        Self {
            title,
            introduction: introduction.to_string(),
            subsections: subsections
                .into_iter()
                .filter(|subsection| !subsection.is_empty())
                .collect(),
        }
    }

    /// The anchor of its heading.
    pub fn id(&self) -> String {
        self.title.to_lowercase().replace(' ', "-")
    }

    pub fn to_html(&self) -> String {
        let headed = self
            .subsections
            .iter()
            .filter(|subsection| !subsection.heading.is_empty());
        let is_open = |i| i == 0 || headed.clone().count() <= MOST_UNFOLDED;
        let subsections = self.subsections.iter().enumerate();
        format!(
            "<section id=\"{}\">\n{}<p class=\"note\">{}</p>\n{}</section>\n",
            self.id(),
            element("h2", self.title),
            escape(&self.introduction),
            subsections
                .map(|(i, subsection)| subsection.to_html(is_open(i)))
                .collect::<String>()
        )
    }
}
