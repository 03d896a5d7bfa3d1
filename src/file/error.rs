//! What is wrong with a file, and where.

use std::error::Error;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// A range of bytes in the file's text.
pub(super) type Span = Range<usize>;

/// The result of reading some part of a file.
pub(super) type Outcome<T> = Result<T, FileError>;

/// Why a problem file was refused. It prints with the line at fault:
///
/// ```text
/// error: unknown function `sine`
///  --> plate.toml:4:13
///   |
/// 4 | source = "2*sine(x)"
///   |             ^^^^ did you mean `sin`?
/// ```
#[derive(Clone, Debug)]
pub struct FileError(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    suggestion: Option<String>,
    /// Becomes `place` once the text is at hand.
    span: Option<Span>,
    place: Option<Place>,
    path: Option<String>,
    cause: Option<Arc<dyn Error + Send + Sync>>,
}

#[derive(Clone, Debug)]
struct Place {
    number: usize,
    line: String,
    /// The bytes of `line` that are at fault.
    span: Span,
}

impl FileError {
    /// The cause and the remedy, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line at fault, counting from 1, if one is.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.number)
    }

    /// The character of that line at which the fault begins, counting from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line[..place.span.start].chars().count() + 1)
    }

    /// The known name nearest to an unknown one.
    pub fn suggestion(&self) -> Option<&str> {
        self.0.suggestion.as_deref()
    }

    /// Why the file could not be read. Where there is no such error, the file's content is wrong.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.source()?.downcast_ref()
    }

    pub(super) fn new(message: impl ToString) -> Self {
        Self(Box::new(Details { message: message.to_string(), ..Details::default() }))
    }

    pub(super) fn at(span: &Span, message: impl ToString) -> Self {
        Self::new(message).pointing(Some(span.clone()))
    }

    pub(super) fn limit(span: &Span, what: &'static str, limit: usize) -> Self {
        Self::at(span, crate::Error::Limit { what, limit })
    }

    pub(super) fn unreadable(cause: io::Error) -> Self {
        Self::new(format!("cannot read the file: {cause}")).because(cause)
    }

    pub(super) fn because(mut self, cause: impl Error + Send + Sync + 'static) -> Self {
        self.0.cause = Some(Arc::new(cause));
        self
    }

    pub(super) fn pointing(mut self, span: Option<Span>) -> Self {
        self.0.span = span;
        self
    }

    /// Suggests the one of the `known` names that is nearest to `name`, unless all are far.
    pub(super) fn suggesting<S: AsRef<str>>(
        self,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        self.meaning(super::spelling::nearest(name, known))
    }

    pub(super) fn meaning(mut self, name: Option<impl AsRef<str>>) -> Self {
        self.0.suggestion = name.map(|name| name.as_ref().into());
        self
    }

    /// Looks up the line at fault in the file's `text`.
    pub(super) fn in_text(mut self, text: &str) -> Self {
        let Some(span) = self.0.span.take() else { return self };
        let boundary = |at: usize| {
            (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
        };
        let start = boundary(span.start);
        let first = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let last = text[start..].find('\n').map_or(text.len(), |at| start + at);
        self.0.place = Some(Place {
            number: text[..first].matches('\n').count() + 1,
            line: text[first..last].into(),
            span: start - first..boundary(span.end).clamp(start, last) - first,
        });
        self
    }

    pub(super) fn in_file(mut self, path: Option<&Path>) -> Self {
        self.0.path = path.map(|path| path.display().to_string());
        self
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, suggestion, place, path, .. } = &*self.0;
        let Some(Place { number, line, span }) = place else {
            let path = path.as_ref().map(|path| format!("{path}: ")).unwrap_or_default();
            return write!(f, "error: {path}{message}");
        };
        let label = suggestion.as_ref().map(|name| format!("did you mean `{name}`?"));
        let snippet = Snippet::source(line.as_str())
            .line_start(*number)
            .path(path.as_deref().unwrap_or("<text>"))
            .annotation(AnnotationKind::Primary.span(span.clone()).label(label));
        let report = [Level::ERROR.primary_title(message.as_str()).element(snippet)];
        f.write_str(&Renderer::plain().render(&report))
    }
}

/// The source is the system's error if the file could not be read, and the library's
/// [`Error`](crate::Error) if that refused the problem or a setting.
impl Error for FileError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}
