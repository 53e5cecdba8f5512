//! `neuro lsp`: a server for editors, which speaks the Language Server Protocol on standard input and output.

mod answers;
mod checker;
mod document;
mod transport;

use std::collections::BTreeMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use checker::Checker;
use document::{Document, Positions, path_of, uri_of};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use miette::miette;
use neuro_lang::editor::{Declaration, File, Index, Meaning};
use neuro_models::nmodl;
use serde_json::{Value, json};

/// Serve an editor with errors, hover texts, completion, definitions, outlines and formatting
#[derive(clap::Args)]
#[command(after_help = "An editor starts this command by itself, and talks to it in the Language Server Protocol.
It checks models, and never runs one.")]
pub struct Arguments {
    /// Talk on standard input and output. This is the only way, and some editors pass the flag
    #[arg(long)]
    stdio: bool,
}

/// The answer to a request, or why there is none.
type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShuttingDown,
}

struct Server {
    phase: Phase,
    /// The open files, by their URI.
    documents: BTreeMap<String, Document>,
    checker: Checker,
    library: String,
    /// A copy of the library, made when the editor is first sent to a definition in it.
    library_file: Option<tempfile::NamedTempFile>,
}

fn capabilities() -> Value {
    json!({
        "capabilities": {
            // The editor sends the whole text at each change.
            "textDocumentSync": {"openClose": true, "change": 1, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": ["."]},
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
        "serverInfo": {"name": "neuro", "version": env!("CARGO_PKG_VERSION")},
    })
}

fn read_from_disk(path: &Path) -> Result<neuro_io::Text, neuro_io::Error> {
    // To read a pipe could take for ever.
    if !path.is_file() {
        return Err(neuro_io::Error::new(path, "this is no plain file"));
    }
    neuro_io::Text::read(path, neuro_lang::limits::TEXT as u64)
}

/// Where a name of an imported `.mod` file first stands in it, or else the start of that file.
fn first_mention(path: &Path, name: &str) -> Value {
    let text = read_from_disk(path).map(|text| text.as_str().to_owned()).unwrap_or_default();
    let name = name.trim_end_matches('_');
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_word = |at: &usize| !text[..*at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter);
    let bytes = text.match_indices(name).map(|(at, _)| at).find(is_word).map_or(0..0, |at| at..at + name.len());
    json!({"uri": uri_of(path), "range": Positions::new(&text).range(&bytes)})
}

impl Server {
    fn notice(&mut self, Notification { method, params }: &Notification) {
        let given = &params["textDocument"];
        let Some(uri) = given["uri"].as_str().filter(|_| self.phase == Phase::Serving) else { return };
        match (&**method, self.documents.get_mut(uri)) {
            ("textDocument/didOpen", _) => {
                let Some(text) = given["text"].as_str() else { return };
                let document = Document { path: path_of(uri), text: text.into(), version: given["version"].clone() };
                self.documents.insert(uri.into(), document);
            }
            ("textDocument/didChange", Some(document)) => {
                for change in params["contentChanges"].as_array().into_iter().flatten() {
                    let Some(text) = change["text"].as_str() else { continue };
                    // Some editors send only the part that has changed, although they are asked for the whole.
                    let positions = Positions::new(&document.text);
                    let start = positions.byte(&change["range"]["start"]).unwrap_or(0);
                    let end = positions.byte(&change["range"]["end"]).unwrap_or(document.text.len());
                    document.text.replace_range(start..end.max(start), text);
                }
                document.version = given["version"].clone();
            }
            // Other open files may import this one, and read it from the disk.
            ("textDocument/didSave", _) => {
                return self.documents.iter().for_each(|(uri, document)| self.checker.check(uri, Some(document)));
            }
            ("textDocument/didClose", _) => drop(self.documents.remove(uri)),
            _ => return,
        }
        self.checker.check(uri, self.documents.get(uri));
    }

    fn answer(&mut self, Request { method, params, .. }: &Request) -> Answer {
        match (&**method, self.phase) {
            ("initialize", Phase::Starting) => {
                self.phase = Phase::Serving;
                Ok(capabilities())
            }
            (_, Phase::Starting) => Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into())),
            ("initialize", _) | (_, Phase::ShuttingDown) => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            ("shutdown", _) => {
                self.phase = Phase::ShuttingDown;
                Ok(Value::Null)
            }
            ("textDocument/hover", _) => self.hover(params),
            ("textDocument/definition", _) => self.definition(params),
            ("textDocument/completion", _) => {
                let (index, place) = self.place(params)?;
                Ok(answers::completions(&index.candidates(place)))
            }
            ("textDocument/documentSymbol", _) => {
                let index = self.index(params)?;
                Ok(answers::outline(&index.model().symbols, &Positions::new(&index.model().text)))
            }
            ("textDocument/formatting", _) => self.format(params),
            _ => Err((ErrorCode::MethodNotFound, format!("this server has no method `{method}`"))),
        }
    }

    fn document(&self, params: &Value) -> Result<&Document, (ErrorCode, String)> {
        let open = params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
        open.ok_or_else(|| (ErrorCode::InvalidParams, "the request names no open document".into()))
    }

    fn index(&self, params: &Value) -> Result<Index, (ErrorCode, String)> {
        let Document { path, text, .. } = self.document(params)?;
        let read = |path: &Path| {
            if nmodl::is_mechanism(path) {
                return nmodl::translate(path, &mut read_from_disk, &mut vec![]).ok();
            }
            let open = self.documents.values().find(|document| document.path == path);
            open.map(|document| document.text.clone()).or_else(|| Some(read_from_disk(path).ok()?.as_str().into()))
        };
        Ok(Index::new(path, text, &self.library, read))
    }

    /// The names of the request's file, and the byte at its position.
    fn place(&self, params: &Value) -> Result<(Index, usize), (ErrorCode, String)> {
        let index = self.index(params)?;
        let place = Positions::new(&index.model().text).byte(&params["position"]);
        Ok((index, place.ok_or_else(|| (ErrorCode::InvalidParams, "the request has no position".into()))?))
    }

    fn hover(&self, params: &Value) -> Answer {
        let (index, place) = self.place(params)?;
        let Some((bytes, meaning)) = index.meaning(place) else { return Ok(Value::Null) };
        let unit = |parameter: &str| self.checker.unit(params["textDocument"]["uri"].as_str()?, parameter);
        let unit = match &meaning {
            Meaning::Declared(Declaration { symbol, holder: None, .. }) if symbol.kind == "param" => unit(&symbol.name),
            Meaning::Declared(Declaration { symbol, holder: Some(holder), .. }) if symbol.kind == "param" => {
                index.instances_of(holder).find_map(|instance| unit(&format!("{instance}.{}", symbol.name)))
            }
            _ => None,
        };
        let text = &index.model().text;
        let value = answers::hover(&text[bytes.clone()], &meaning, unit);
        Ok(json!({"contents": {"kind": "markdown", "value": value}, "range": Positions::new(text).range(&bytes)}))
    }

    fn definition(&mut self, params: &Value) -> Answer {
        let (index, place) = self.place(params)?;
        let Some((_, Meaning::Declared(Declaration { file, symbol, .. }))) = index.meaning(place) else {
            return Ok(Value::Null);
        };
        let uri = match file {
            _ if std::ptr::eq(file, index.model()) => params["textDocument"]["uri"].clone(),
            File { path: Some(path), .. } if nmodl::is_mechanism(path) => {
                return Ok(first_mention(path, &file.text[symbol.name_bytes.clone()]));
            }
            File { path: Some(path), .. } => uri_of(path).into(),
            _ => self.library_uri().map_err(|error| (ErrorCode::RequestFailed, error.to_string()))?.into(),
        };
        Ok(json!({"uri": uri, "range": Positions::new(&file.text).range(&symbol.name_bytes)}))
    }

    fn library_uri(&mut self) -> std::io::Result<String> {
        if let Some(file) = &self.library_file {
            return Ok(uri_of(file.path()));
        }
        let mut file = tempfile::Builder::new().prefix("library-").suffix(".neuro").tempfile()?;
        file.write_all(self.library.as_bytes())?;
        // An edit of the copy would change nothing.
        let mut permissions = file.as_file().metadata()?.permissions();
        permissions.set_readonly(cfg!(unix));
        file.as_file().set_permissions(permissions)?;
        Ok(uri_of(self.library_file.insert(file).path()))
    }

    /// A file with a syntax error gets no edit. The editor already shows the error.
    fn format(&self, params: &Value) -> Answer {
        let Document { text, .. } = self.document(params)?;
        let formatted = neuro_lang::format("", text).ok().filter(|formatted| formatted != text);
        let whole = Positions::new(text).range(&(0..text.len()));
        Ok(formatted.into_iter().map(|formatted| json!({"range": whole, "newText": formatted})).collect())
    }

    /// Serves until the editor says `exit`, or closes the input.
    fn serve(&mut self) -> std::io::Result<()> {
        let mut input = std::io::stdin().lock();
        while let Some(message) = transport::receive(&mut input)? {
            match message {
                Message::Notification(notification) if notification.method == "exit" => break,
                Message::Notification(notification) => self.notice(&notification),
                Message::Request(request) => {
                    let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&request)));
                    let failed = (ErrorCode::InternalError, "the server has failed; its log has the cause".into());
                    transport::send(match answer.unwrap_or(Err(failed)) {
                        Ok(result) => Response::new_ok(request.id, result),
                        Err((code, message)) => Response::new_err(request.id, code as i32, message),
                    })?;
                }
                Message::Response(_) => {}
            }
        }
        Ok(())
    }
}

/// Returns the exit status, which the protocol fixes: 0 if the editor has asked for a shutdown, and else 1.
pub fn main(_: &Arguments) -> miette::Result<u8> {
    let checker = Checker::start().map_err(|error| miette!("cannot start a thread: {error}"))?;
    let library = neuro_models::library().map(|entry| entry.text).collect::<Vec<_>>().join("\n\n");
    let mut server =
        Server { phase: Phase::Starting, documents: BTreeMap::new(), checker, library, library_file: None };
    server.serve().map_err(|error| miette!("cannot talk to the editor: {error}"))?;
    Ok(u8::from(server.phase != Phase::ShuttingDown))
}
