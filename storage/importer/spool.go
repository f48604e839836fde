package importer

import (
	"encoding/gob"
	"io"
	"os"
	"strings"

	"github.com/authglot/authglot/storage"
)

// spool holds what is to be stored, on disk. It sorts roughly, into a file per
// first hex digit: random UUIDs and fingerprints would otherwise make the
// database rewrite a page of each index for each row.
type spool struct {
	parts   [17]spoolPart // the last is for all that refers to users
	batches int64         // written
	native  bool          // some rows are from our own export
	// keepsBatches is for a store in steps, where a user and their trace must be in the same one.
	keepsBatches bool
	reading      int // index into parts
}

type spoolPart struct {
	file    *os.File
	encoder *gob.Encoder
	decoder *gob.Decoder
	pending storage.Batch
}

func (s *spool) add(batch storage.Batch) error {
	if !s.keepsBatches {
		s.sort(&batch)
	}
	rows := len(batch.People) + len(batch.Traces) + len(batch.Links) + len(batch.Sessions) + len(batch.Highest) + len(batch.Reserved) +
		len(batch.Reservations) + len(batch.Arrived) + len(batch.Updates) + len(batch.Tokens) + len(batch.Labels) + len(batch.Additions) +
		len(batch.Revoked) + len(batch.Accepted)
	if rows > 0 {
		if err := s.write(&s.parts[len(s.parts)-1], &batch); err != nil {
			return err
		}
	}
	return s.flush(batchRows)
}

// sort moves a batch's people and traces to their parts.
func (s *spool) sort(batch *storage.Batch) {
	for _, who := range batch.People {
		part := &s.parts[strings.IndexByte("0123456789abcdef", who.Subject[0])]
		part.pending.People = append(part.pending.People, who)
	}
	for _, trace := range batch.Traces {
		part := &s.parts[trace.Fingerprint[0]>>4]
		part.pending.Traces = append(part.pending.Traces, trace)
	}
	batch.People, batch.Traces = nil, nil
}

// flush writes the parts that have at least some number of rows pending.
func (s *spool) flush(least int) error {
	for i := range s.parts {
		if part := &s.parts[i]; max(len(part.pending.People), len(part.pending.Traces)) >= least {
			if err := s.write(part, &part.pending); err != nil {
				return err
			}
			part.pending.People, part.pending.Traces = part.pending.People[:0], part.pending.Traces[:0]
		}
	}
	return nil
}

func (s *spool) write(part *spoolPart, batch *storage.Batch) (err error) {
	if part.file == nil {
		if part.file, err = scratchFile(); err != nil {
			return err
		}
		part.encoder, part.decoder = gob.NewEncoder(part.file), gob.NewDecoder(io.NewSectionReader(part.file, 0, 1<<62))
	}
	s.batches++
	batch.FromOldSystem = !s.native
	return part.encoder.Encode(batch)
}

// next returns the batches one by one, then [io.EOF].
func (s *spool) next() (*storage.Batch, error) {
	for ; s.reading < len(s.parts); s.reading++ {
		if decoder := s.parts[s.reading].decoder; decoder != nil {
			var batch storage.Batch
			if err := decoder.Decode(&batch); err != io.EOF { //nolint:errorlint // gob documents the bare value
				return &batch, err
			}
		}
	}
	return nil, io.EOF
}

func (s *spool) close() {
	for i := range s.parts {
		discard(s.parts[i].file)
	}
}
