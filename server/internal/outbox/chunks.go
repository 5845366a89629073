package outbox

// ChunkBytes is the size of the pieces that a queue is kept in.
const ChunkBytes = 64 << 10

// Queue is a queue of bytes. Unlike one buffer, it grows without copying and
// gives memory back as it is read.
type Queue struct {
	list  [][]byte
	bytes int
}

// Len returns how many bytes are queued.
func (q *Queue) Len() int { return q.bytes }

// Add appends a copy of b.
func (q *Queue) Add(b []byte) {
	q.bytes += len(b)
	for len(b) > 0 {
		if n := len(q.list); n == 0 || len(q.list[n-1]) >= ChunkBytes {
			q.list = append(q.list, nil)
		}
		last := &q.list[len(q.list)-1]
		n := min(len(b), ChunkBytes-len(*last))
		*last, b = append(*last, b[:n]...), b[n:]
	}
}

// take removes up to limit bytes from the front of a queue that is not empty.
func (q *Queue) take(limit int) []byte {
	first := q.list[0]
	n := min(len(first), limit)
	if q.list[0] = first[n:]; n == len(first) {
		q.list[0], q.list = nil, q.list[1:]
	}
	q.bytes -= n
	return first[:n]
}

// Read is for a queue that is not empty.
func (q *Queue) Read(p []byte) (int, error) { return copy(p, q.take(len(p))), nil }
