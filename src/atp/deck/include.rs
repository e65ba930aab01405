//! Expands `$INCLUDE` and `$INSERT`, and finds their files on this machine.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::line::{Line, without_braces};
use super::module::{Dummies, Module};
use crate::{Result, text};

const DEEPEST_NESTING: usize = 64;
/// What a line costs in memory beyond its text. It bounds files of many empty lines too.
const LINE_OVERHEAD_BYTES: u64 = 40;

/// How a deck's files are found.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Folders to search for includes, after the deck's own.
    pub search_path: Vec<PathBuf>,
    /// Includes held in memory, by the end of their path. They take precedence, and an empty one takes any arguments.
    pub embedded: Vec<(String, Vec<u8>)>,
}

impl Options {
    /// Whether `path` ends in the folders and the file of `name`, in any letter case.
    pub fn is_tail(name: &str, path: &str) -> bool {
        let [name, path] = [name, path].map(|text| format!("/{}", text.replace('\\', "/").to_lowercase()));
        path.ends_with(&name)
    }
}

/// A deck with its includes in place.
#[derive(Default)]
pub struct Expansion {
    pub lines: Vec<Line>,
    pub files: Vec<(PathBuf, Arc<[u8]>)>,
    pub notices: Vec<String>,
}

pub fn expand(deck: &Path, content: Vec<u8>, options: &Options) -> Result<Expansion> {
    let mut expander = Expander {
        options,
        home: deck.parent().unwrap_or(Path::new("")).to_owned(),
        out: Expansion::default(),
        found: HashMap::new(),
        open: vec![identity(deck)],
        prefix: String::new(),
        suffix: String::new(),
        dummies: Dummies::default(),
        disabled: None,
        bytes: 0,
    };
    let lines = expander.lines_of(deck, &content)?;
    expander.out.files.push((deck.to_owned(), content.into()));
    expander.take(lines)?;
    match expander.disabled {
        Some(card) => Err(card.error(0, "no $ENABLE follows this $DISABLE")),
        None => Ok(expander.out),
    }
}

struct Expander<'a> {
    options: &'a Options,
    home: PathBuf,
    out: Expansion,
    /// The index in `out.files` of each name, by the file that names it.
    found: HashMap<(Arc<Path>, String), usize>,
    /// The files being expanded, outermost first.
    open: Vec<PathBuf>,
    prefix: String,
    suffix: String,
    dummies: Dummies,
    /// The `$DISABLE` card in force.
    disabled: Option<Line>,
    bytes: u64,
}

impl Expander<'_> {
    fn lines_of(&mut self, file: &Path, content: &[u8]) -> Result<Vec<Line>> {
        let count = content.iter().filter(|&&byte| byte == b'\n').count() as u64 + 1;
        self.bytes += (content.len() as u64).max(count * LINE_OVERHEAD_BYTES);
        if self.bytes > text::LARGEST_FILE_BYTES {
            let cause = "with its includes, the deck is larger than 200 MB or 5 million lines";
            return Err(crate::Error::input(cause).in_file(file));
        }
        Ok(Line::split(file, content))
    }

    fn take(&mut self, lines: Vec<Line>) -> Result<()> {
        let mut lines = lines.into_iter();
        while let Some(mut line) = lines.next() {
            if line.starts("$ENABLE") || line.starts("$DISABLE") {
                // The cards stay live: a text parameter may stand for the $DISABLE before an $ENABLE.
                self.disabled = line.starts("$DISABLE").then(|| line.clone());
            } else if self.disabled.is_some() {
                line.inert = true;
            } else if line.starts("$EOF") {
                break;
            } else if line.starts("$PREFIX") {
                self.prefix = file_name(&line.after("$PREFIX")).replace("[]", "");
                line.retire();
            } else if line.starts("$SUFFIX") {
                self.suffix = file_name(&line.after("$SUFFIX"));
                line.retire();
            } else if line.starts("$DUMMY") {
                self.dummies = Dummies::seeded(&line)?;
                line.retire();
            } else if let Some(keyword) = ["$INCLUDE", "$INSERT"].into_iter().find(|word| line.starts(word)) {
                let mut request = line.after(keyword);
                while let Some(head) = request.trim_ascii_end().strip_suffix(b"$$") {
                    let Some(next) = lines.find(|next| !next.inert) else {
                        return Err(line.error(0, "the card ends in $$, but no line follows"));
                    };
                    request = [head, b" ", &without_braces(&next.text)].concat();
                }
                self.include(line, &request)?;
                continue;
            }
            self.out.lines.push(line);
        }
        Ok(())
    }

    fn include(&mut self, card: Line, request: &[u8]) -> Result<()> {
        let (name, arguments) = split_request(request);
        if name.is_empty() {
            return Err(card.error(0, "the card names no file"));
        }
        let index = self.find(&card, &name)?;
        let (path, content) = self.out.files[index].clone();
        let id = identity(&path);
        if self.open.contains(&id) {
            return Err(card.error(0, format!("include cycle: {name} includes itself, directly or not")));
        }
        if self.open.len() > DEEPEST_NESTING {
            return Err(card.error(0, format!("includes are nested more than {DEEPEST_NESTING} deep")));
        }
        let module = Module::read(self.lines_of(&path, &content)?)?;
        let is_stand_in =
            content.is_empty() && self.options.embedded.iter().any(|(own, _)| Path::new(own) == path);
        let arguments = if is_stand_in { Vec::new() } else { arguments };
        let body = module.instantiate(&card, &arguments, &mut self.dummies)?;
        let mut heading = card;
        heading.retire();
        self.out.lines.push(heading);
        self.open.push(id);
        self.take(body)?;
        self.open.pop();
        Ok(())
    }

    fn find(&mut self, card: &Line, name: &str) -> Result<usize> {
        // ATP wraps every name; a name that is whole already is tried as it stands too.
        let wrapped = format!("{}{name}{}", self.prefix, self.suffix);
        let key = (card.file.clone(), wrapped.clone());
        if let Some(&index) = self.found.get(&key) {
            return Ok(index);
        }
        let names = [wrapped.clone(), format!("{}{name}", self.prefix), name.to_owned()];
        let embedded = names
            .iter()
            .find_map(|name| self.options.embedded.iter().find(|(known, _)| Options::is_tail(known, name)));
        let (path, content) = match embedded {
            Some((name, content)) => (PathBuf::from(name), text::normalise(content)),
            None => {
                let path = self.locate(card, &names)?;
                let content = text::read_bytes(&path)?;
                (path, content)
            }
        };
        let index = self.out.files.iter().position(|(known, _)| *known == path).unwrap_or_else(|| {
            self.out.files.push((path, content.into()));
            self.out.files.len() - 1
        });
        self.found.insert(key, index);
        Ok(index)
    }

    fn locate(&mut self, card: &Line, names: &[String]) -> Result<PathBuf> {
        let mut folders = vec![self.home.clone()];
        folders.extend(card.file.parent().map(Path::to_owned).filter(|folder| *folder != self.home));
        folders.extend(self.options.search_path.iter().cloned());
        for name in names {
            let portable = name.replace('\\', "/");
            let absolute = portable.starts_with('/') || portable.as_bytes().get(1) == Some(&b':');
            if absolute && Path::new(&portable).is_absolute() && Path::new(&portable).is_file() {
                if !identity(Path::new(&portable)).starts_with(identity(&self.home.join("."))) {
                    let text =
                        format!("{name} is outside the deck's folder, where another project may rewrite it");
                    self.out.notices.push(card.notice(text));
                }
                return Ok(portable.into());
            }
            let parts: Vec<&str> = portable.split('/').filter(|part| !part.is_empty()).collect();
            // The longest tail of the path wins, so that `a/line.lib` is not taken for `b/line.lib`.
            for skipped in usize::from(absolute)..parts.len().max(usize::from(absolute) + 1) {
                let tail = &parts[skipped.min(parts.len().saturating_sub(1))..];
                for folder in &folders {
                    if let Some(path) = in_any_case(folder, tail).map_err(|cause| card.error(0, cause))? {
                        if absolute || skipped > 0 {
                            let text = format!("{name} is not on this machine: using {}", path.display());
                            self.out.notices.push(card.notice(text));
                        }
                        return Ok(path);
                    }
                }
            }
        }
        let shown = |folder: &PathBuf| {
            if folder.as_os_str().is_empty() { ".".into() } else { folder.display().to_string() }
        };
        let searched: Vec<String> = folders.iter().map(shown).collect();
        Err(card
            .error(0, format!("the included file {} is not found", names[0]))
            .help(format!("put it in {}, or add its folder to the search path", searched.join(" or "))))
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The file at `parts` below `folder`, in whatever letter case it has.
fn in_any_case(folder: &Path, parts: &[&str]) -> Result<Option<PathBuf>, String> {
    let mut path = folder.to_owned();
    for part in parts {
        if path.join(part).exists() {
            path.push(part);
            continue;
        }
        let entries = std::fs::read_dir(path.join(".")).into_iter().flatten().flatten();
        let names = entries.map(|entry| entry.file_name());
        let wanted = part.to_lowercase();
        match &names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).collect::<Vec<_>>()[..] {
            [] => return Ok(None),
            [name] => path.push(name),
            _ => return Err(format!("several files are named {part} but for letter case")),
        }
    }
    Ok(path.is_file().then_some(path))
}

/// A trailing `!` only tells ATP to keep the letter case.
fn file_name(bytes: &[u8]) -> String {
    text::decode(bytes).trim().trim_end_matches('!').trim_end().trim_matches('"').to_owned()
}

/// Commas or blanks separate, but a path keeps its blanks if it is quoted or ends in an extension.
fn split_request(request: &[u8]) -> (String, Vec<Vec<u8>>) {
    let is_separator = |byte: &u8| *byte == b',' || byte.is_ascii_whitespace();
    let request = request.trim_ascii();
    let item = request.split(|&byte| byte == b',').next().unwrap_or_default();
    let first_word = item.iter().position(is_separator).unwrap_or(item.len());
    let end = if let Some(quoted) = request.strip_prefix(b"\"") {
        quoted.iter().position(|&byte| byte == b'"').map_or(request.len(), |at| at + 2)
    } else {
        let word_ends = (1..=item.len()).filter(|&end| item.get(end).is_none_or(is_separator));
        let has_extension = |&end: &usize| {
            let word = item[..end].rsplit(|byte| is_separator(byte) || b"\\/".contains(byte)).next();
            word.is_some_and(|word| {
                word.windows(2).any(|pair| pair[0] == b'.' && pair[1].is_ascii_alphabetic())
            })
        };
        word_ends.into_iter().find(has_extension).unwrap_or(first_word)
    };
    let arguments = request[end..].split(is_separator).filter(|word| !word.is_empty() && *word != b"!");
    let with_blanks = |word: &[u8]| word.iter().map(|&byte| if byte == b'#' { b' ' } else { byte }).collect();
    (file_name(&request[..end]), arguments.map(with_blanks).collect())
}
