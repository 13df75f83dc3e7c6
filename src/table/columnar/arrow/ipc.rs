//! Arrow's IPC files, in the file format (which is Feather 2) and the stream format.
//!
//! Arrow's own readers allocate whatever a message asks for. So the messages are found here, and each is held
//! to the size of the file and to the memory budget before Arrow decodes it.

use crate::input::{ARROW_FILE_MAGIC, ARROW_MESSAGE_MARKER, Source};
use crate::store::OpenFile;
use crate::table::columnar::guard::{Damage, damage, damaged, guarded};
use crate::{Error, Result};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_buffer::{Buffer, MutableBuffer};
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{Message, root_as_footer, root_as_message};
use arrow_schema::{Schema, SchemaRef};
use std::collections::HashMap;
use std::io::Read;
use std::sync::Arc;

pub(super) struct IpcReader {
    source: Source,
    file: OpenFile,
    schema: SchemaRef,
    dictionaries: HashMap<i64, ArrayRef>,
    order: MessageOrder,
}

enum MessageOrder {
    /// Each message of a stream follows the last. This is where the next one starts.
    Consecutive(u64),
    /// A file's footer says where each is. The dictionaries come first, wherever they lie.
    Listed(std::vec::IntoIter<u64>),
}

/// A message whose body is still on disk.
struct MessageHead {
    metadata: Buffer,
    body_offset: u64,
    body_length: u64,
}

impl IpcReader {
    pub fn open(source: &Source) -> Result<Self> {
        let mut reader = Self {
            source: source.clone(),
            file: source.open_file().map_err(|error| source.failure(error))?,
            schema: Arc::new(Schema::empty()),
            dictionaries: HashMap::new(),
            order: MessageOrder::Consecutive(0),
        };
        guarded(source, || {
            if reader.read(0, ARROW_FILE_MAGIC.len() as u64)?.as_slice() == ARROW_FILE_MAGIC {
                return reader.read_footer();
            }
            let head = reader.next_head()?.ok_or("it has no schema")?;
            reader.set_schema(parse(&head.metadata)?.header_as_schema())
        })?;
        Ok(reader)
    }

    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    /// The next batch, and its size on disk.
    pub fn next(&mut self) -> Result<Option<(RecordBatch, u64)>> {
        let source = self.source.clone();
        while let Some(head) = guarded(&source, || self.next_head())? {
            self.check_memory(head.body_length)?;
            let body =
                self.read(head.body_offset, head.body_length).map_err(|cause| damaged(&source, cause))?;
            let decompressed = guarded(&source, || decompressed_length(parse(&head.metadata)?, &body))?;
            self.check_memory(head.body_length.saturating_add(decompressed))?;
            if let Some(batch) = guarded(&source, || self.decode(parse(&head.metadata)?, &body))? {
                return Ok(Some((batch, head.body_length)));
            }
        }
        Ok(None)
    }

    /// A file ends with its footer, the footer's length and the magic.
    fn read_footer(&mut self) -> Result<(), Damage> {
        let tail_length = (size_of::<u32>() + ARROW_FILE_MAGIC.len()) as u64;
        let footer_end = self.source.bytes.saturating_sub(tail_length);
        if !self.read(footer_end, tail_length)?.ends_with(ARROW_FILE_MAGIC) {
            return Err("its footer is missing".into());
        }
        let length = u64::from(u32::from_le_bytes(self.read_word(footer_end)?));
        let start = footer_end.checked_sub(length).ok_or_else(|| damage("the footer's length"))?;
        let bytes = self.read_metadata(start, length)?;
        let footer = root_as_footer(&bytes).map_err(|_| "its footer is malformed")?;
        let batches = footer.recordBatches().ok_or("its footer lists no batches")?;
        let blocks = footer.dictionaries().into_iter().flatten().chain(batches);
        let offsets: Vec<_> = blocks.map(|block| block.offset().cast_unsigned()).collect();
        self.order = MessageOrder::Listed(offsets.into_iter());
        self.set_schema(footer.schema())
    }

    fn set_schema(&mut self, schema: Option<arrow_ipc::Schema<'_>>) -> Result<(), Damage> {
        let schema = schema.ok_or("it has no schema")?;
        if !schema.endianness().equals_to_target_endianness() {
            return Err("its numbers have their bytes in another order".into());
        }
        self.schema = try_fb_to_schema(schema)?.into();
        Ok(())
    }

    fn next_head(&mut self) -> Result<Option<MessageHead>, Damage> {
        match &mut self.order {
            MessageOrder::Listed(offsets) => {
                let Some(offset) = offsets.next() else { return Ok(None) };
                self.head_at(offset)?.ok_or_else(|| damage("a batch's position")).map(Some)
            }
            // Nothing else would tell a stream that was cut between two batches from a whole one.
            &mut MessageOrder::Consecutive(offset) if offset == self.source.bytes => {
                Err("it lacks the mark that closing its writer leaves".into())
            }
            &mut MessageOrder::Consecutive(offset) => {
                let Some(head) = self.head_at(offset)? else {
                    let is_last = self.source.bytes - offset <= 2 * size_of::<u32>() as u64;
                    return if is_last { Ok(None) } else { Err("it goes on after its end".into()) };
                };
                self.order = MessageOrder::Consecutive(head.body_offset + head.body_length);
                Ok(Some(head))
            }
        }
    }

    /// `None` for the mark of a stream's end.
    fn head_at(&self, mut offset: u64) -> Result<Option<MessageHead>, Damage> {
        // Before Arrow 0.15, no marker came before the length.
        if self.read_word(offset)? == ARROW_MESSAGE_MARKER {
            offset += ARROW_MESSAGE_MARKER.len() as u64;
        }
        let length = u64::from(u32::from_le_bytes(self.read_word(offset)?));
        if length == 0 {
            return Ok(None);
        }
        offset += size_of::<u32>() as u64;
        let metadata = self.read_metadata(offset, length)?;
        let body_length = parse(&metadata)?.bodyLength().cast_unsigned();
        self.check_in_file(offset + length, body_length)?;
        Ok(Some(MessageHead { metadata, body_offset: offset + length, body_length }))
    }

    /// `None` if the message is a dictionary.
    fn decode(&mut self, message: Message<'_>, body: &Buffer) -> Result<Option<RecordBatch>, Damage> {
        let version = message.version();
        if let Some(dictionary) = message.header_as_dictionary_batch() {
            read_dictionary(body, dictionary, &self.schema, &mut self.dictionaries, &version)?;
            return Ok(None);
        }
        let batch =
            message.header_as_record_batch().ok_or("a message is neither a batch nor a dictionary")?;
        Ok(Some(read_record_batch(body, batch, self.schema(), &self.dictionaries, None, &version)?))
    }

    /// Fails unless a message of `bytes` fits beside the dictionaries.
    fn check_memory(&self, bytes: u64) -> Result<()> {
        let dictionaries = self.dictionaries.values().map(|values| values.to_data().get_slice_memory_size());
        let needed = bytes.saturating_add(dictionaries.flatten().sum::<usize>() as u64);
        if needed <= self.source.largest_window as u64 {
            return Ok(());
        }
        let mebibytes = needed.div_ceil(1 << 20);
        Err(Error::input(
            format_args!("{} has a batch of {mebibytes} MiB, which does not fit in memory", self.source.name),
            format_args!(
                "give --memory {}M for each worker that reads such a file, or write it in smaller batches",
                2 * mebibytes
            ),
        ))
    }

    fn check_in_file(&self, offset: u64, length: u64) -> Result<(), Damage> {
        if offset.saturating_add(length) <= self.source.bytes {
            Ok(())
        } else {
            Err("it ends too soon".into())
        }
    }

    fn read_word(&self, offset: u64) -> Result<[u8; 4], Damage> {
        Ok(self.read(offset, 4)?.as_slice().try_into()?)
    }

    fn read_metadata(&self, offset: u64, length: u64) -> Result<Buffer, Damage> {
        if length > self.source.largest_window as u64 {
            return Err(damage("a header's length"));
        }
        self.read(offset, length)
    }

    fn read(&self, offset: u64, length: u64) -> Result<Buffer, Damage> {
        self.check_in_file(offset, length)?;
        let mut bytes = MutableBuffer::from_len_zeroed(length as usize);
        self.file.at(offset).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

fn parse(metadata: &[u8]) -> Result<Message<'_>, Damage> {
    root_as_message(metadata).map_err(|_| "a message's header is malformed".into())
}

/// What the compressed buffers of a message will take. Each starts with its length, or -1 if it is not compressed.
fn decompressed_length(message: Message<'_>, body: &[u8]) -> Result<u64, Damage> {
    let batch = message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
    let buffers = batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
    let mut total = 0u64;
    for buffer in buffers.into_iter().flatten().filter(|buffer| buffer.length() != 0) {
        let prefix = body.get(buffer.offset() as usize..).and_then(<[u8]>::first_chunk);
        let length = i64::from_le_bytes(*prefix.ok_or_else(|| damage("a buffer's position"))?);
        total = total.saturating_add(length.max(0).cast_unsigned());
    }
    Ok(total)
}
