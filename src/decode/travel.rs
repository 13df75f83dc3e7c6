//! What a plan needs in order to be carried out by another process: the stores and frames of its files.

use super::{Plan, Span};
use crate::input::{Columnar, ListedFrame, Source};
use crate::store::{Remote, StoredFile};
use crate::{Options, Result};

impl Plan {
    fn source_of(&self, span: &Span) -> Option<&Source> {
        self.files.get(span.start.file()).map(|file| &file.source)
    }

    /// `None` if `span` is not of a frame.
    pub fn frame_name(&self, span: &Span) -> Option<&str> {
        let source = self.source_of(span)?;
        if source.columnar == Some(Columnar::Frame) { Some(&source.name) } else { None }
    }

    /// Whether `span` is of a frame or an Arrow file.
    pub fn is_arrow(&self, span: &Span) -> bool {
        self.source_of(span)
            .is_some_and(|source| matches!(source.columnar, Some(Columnar::Frame | Columnar::ArrowIpc)))
    }

    pub fn detach_frames(&mut self) {
        for file in &mut self.files {
            file.source.frame = None;
        }
    }

    /// Gives the files of `spans` the store and the frames of `options`. A frame is taken to start where its span does.
    pub fn attach(&mut self, spans: &[Span], options: &Options) -> Result<()> {
        for span in spans {
            let Some(file) = self.files.get_mut(span.start.file()) else { continue };
            let source = &mut file.source;
            source.stored = Remote::at(&source.path, options.store.as_ref())?.map(StoredFile::new);
            if let Some(frame) = options.frames.iter().find(|frame| source.path == *frame.name()) {
                source.frame = Some(ListedFrame::of_repeatable(frame)?);
            }
        }
        Ok(())
    }
}
