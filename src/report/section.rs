//! The parts that the page is made of.

use super::{
    markup::{element, escape},
    plot::Plot,
};

/// With more groups than this in a section, only the first is unfolded.
const MOST_OPEN_GROUPS: usize = 2;

/// One image.
pub struct Figure {
    /// Unique among the figures, and safe as a file name.
    pub name: String,
    pub svg: String,
}

/// Figures and tables about one part of the data, such as one N.
#[derive(Default)]
pub struct Group {
    /// Empty if the group needs no heading.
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
    pub groups: Vec<Group>,
}

impl Group {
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

    /// Adds the plot unless it is empty. Its file is named after `name` and the heading.
    pub fn plot(&mut self, name: &str, plot: &Plot) {
        if !plot.is_empty() {
            self.image(name, plot.to_svg());
        }
    }

    pub fn image(&mut self, name: &str, svg: String) {
        let full = format!("{name} {}", self.heading.replace(" = ", ""));
        let words = full.split(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c));
        let name = words
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("-");
        self.figures.push(Figure { name, svg });
    }

    fn is_empty(&self) -> bool {
        self.figures.is_empty() && self.markup.is_empty()
    }

    fn to_html(&self, is_open: bool) -> String {
        let figures = self
            .figures
            .iter()
            .map(|f| format!("<figure>{}</figure>\n", f.svg));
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
    /// Leaves out the groups that have nothing to show.
    pub fn new(
        title: &'static str,
        introduction: impl ToString,
        groups: impl IntoIterator<Item = Group>,
    ) -> Self {
        Self {
            title,
            introduction: introduction.to_string(),
            groups: groups
                .into_iter()
                .filter(|group| !group.is_empty())
                .collect(),
        }
    }

    /// The anchor of its heading.
    pub fn id(&self) -> String {
        self.title.to_lowercase().replace(' ', "-")
    }

    pub fn to_html(&self) -> String {
        let headed = self.groups.iter().filter(|group| !group.heading.is_empty());
        let is_open = |i| i == 0 || headed.clone().count() <= MOST_OPEN_GROUPS;
        let groups = self.groups.iter().enumerate();
        format!(
            "<section id=\"{}\">\n{}<p class=\"note\">{}</p>\n{}</section>\n",
            self.id(),
            element("h2", self.title),
            escape(&self.introduction),
            groups
                .map(|(i, group)| group.to_html(is_open(i)))
                .collect::<String>()
        )
    }
}
