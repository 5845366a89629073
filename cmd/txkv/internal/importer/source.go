package importer

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/remote"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/txn"
)

const (
	scanCount = "1000"
	// wholeBytes is the largest collection that is read with one command.
	wholeBytes = 64 << 10
	// Pieces of a larger one start small, in case its members are large, and grow
	// while they are under pieceBytes.
	firstPieceMembers, maxPieceMembers = 16, 2048
	pieceBytes                         = 256 << 10
)

// source is the server that is read. Nothing here writes to it, or queues a
// command in MULTI, which a Redis at its memory limit would refuse.
type source struct {
	conn *remote.Conn
	info remote.Info
	// sizes has the databases to copy, and how many keys each had at the start.
	sizes map[int]int64
	// unasked is how many keys are in the databases that are not to be copied.
	unasked int64
	// absolute is whether it has PEXPIRETIME, which came with Redis 7.
	absolute bool
	// expiresFields is whether a hash's fields can have deadlines, as from Redis 7.4 and Valkey 9.
	expiresFields bool

	// seen has a fingerprint of each key in this database, since SCAN may repeat one.
	seen  map[[2]uint64]struct{}
	seeds [2]maphash.Seed
}

func openSource(conn *remote.Conn, only int) (*source, error) {
	info, err := conn.Info()
	if err != nil {
		return nil, err
	}
	s := &source{conn: conn, info: info, sizes: make(map[int]int64), seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}}
	for name, value := range info {
		var database int
		var keys int64
		if _, err := fmt.Sscanf(name+":"+value, "db%d:keys=%d", &database, &keys); err != nil {
			continue
		}
		if only == everyDatabase || only == database {
			s.sizes[database] = keys
		} else {
			s.unasked += keys
		}
	}
	if info["redis_mode"] == "sentinel" || info["server_mode"] == "sentinel" {
		return nil, fmt.Errorf("%s is a sentinel, and has no keys; import from the server that it watches", conn.Addr)
	}
	if err := s.checkReady(); err != nil {
		return nil, err
	}
	if only != everyDatabase {
		if err := s.use(only); err != nil {
			return nil, err
		}
	}
	if err := s.checkListed(max(only, 0)); err != nil {
		return nil, err
	}
	conn.Queue("PEXPIRETIME", "")
	conn.Queue("HPTTL", "", "FIELDS", "1", "")
	replies, err := conn.Exchange()
	if err != nil {
		return nil, err
	}
	s.absolute = replies[0].Kind == resp.Int
	s.expiresFields = !isUnknownCommand(replies[1])
	return s, nil
}

// checkReady refuses a source whose INFO may leave out databases that have yet to
// arrive. Nothing would be asked of those, so the import would seem to succeed.
func (s *source) checkReady() error {
	if s.info["loading"] == "1" {
		return fmt.Errorf("%s is still loading its data; import when it has finished", s.conn.Addr)
	}
	s.conn.Queue("DBSIZE")
	replies, err := s.conn.Exchange()
	switch {
	case err != nil:
		return err
	case remote.Code(replies[0]) == "MASTERDOWN":
		return fmt.Errorf("%s cannot be read: %s", s.conn.Addr, replies[0].Str)
	case s.info["master_sync_in_progress"] == "1" || s.info["master_link_down_since_seconds"] == "-1":
		return fmt.Errorf("%s is a replica that has yet to sync with its master; wait for that, import from the master, "+
			"or send it REPLICAOF NO ONE to import what it has now", s.conn.Addr)
	}
	return nil
}

// checkListed has the selected database copied if it has keys, even when INFO
// leaves it out, as that of a proxy may.
func (s *source) checkListed(selected int) error {
	s.conn.Queue("DBSIZE")
	replies, err := s.conn.Exchange()
	if err == nil && replies[0].Int > 0 {
		s.sizes[selected] = replies[0].Int
	}
	return err
}

func (s *source) total() (keys int64) {
	for _, n := range s.sizes {
		keys += n
	}
	return keys
}

func (s *source) use(database int) error {
	s.seen = make(map[[2]uint64]struct{})
	_, err := s.conn.Do("SELECT", strconv.Itoa(database))
	return err
}

// scan returns keys that it has not returned before. The cursor starts and ends at "0".
func (s *source) scan(cursor string) (keys []*key, next string, err error) {
	reply, err := s.conn.Do("SCAN", cursor, "COUNT", scanCount)
	if err != nil {
		return nil, "", err
	}
	if len(reply.Elems) != 2 {
		return nil, "", fmt.Errorf("%s gave SCAN a malformed reply", s.conn.Addr)
	}
	for _, name := range reply.Elems[1].Elems {
		fingerprint := [2]uint64{maphash.String(s.seeds[0], name.Str), maphash.String(s.seeds[1], name.Str)}
		if _, repeated := s.seen[fingerprint]; repeated {
			continue
		}
		s.seen[fingerprint] = struct{}{}
		k := &key{name: name.Str}
		if keys = append(keys, k); len(k.name) > txn.MaxKeyBytes {
			k.skip = skip{reason: longName}
		}
	}
	return keys, reply.Elems[0].Str, nil
}

// describe finds each key's type and size.
func (s *source) describe(keys []*key) error {
	for _, k := range keys {
		s.conn.Queue("TYPE", k.name)
		s.conn.Queue("MEMORY", "USAGE", k.name)
	}
	replies, err := s.conn.Exchange()
	if err != nil {
		return err
	}
	for i, k := range keys {
		kind, size := replies[2*i], replies[2*i+1]
		if k.kind, k.bytes = kind.Str, size.Int; size.Kind != resp.Int {
			k.bytes = wholeBytes + 1 // which is safe for any size
		}
		switch _, known := collectionTypes[k.kind]; {
		case kind.Kind == resp.Error:
			k.skip = skip{sourceRefused, kind.Str}
		case k.kind == "none":
			k.skip = skip{reason: vanished}
		case !known && !k.isString():
			k.skip = skip{reason: unsupported(k.kind)}
		}
	}
	return nil
}

// read fetches whole keys. A pipeline is not atomic, so it asks for the deadline on
// both sides of the value, which might otherwise get that of its successor.
func (s *source) read(keys []*key) error {
	for _, k := range keys {
		s.queueDeadline(k)
		s.conn.Queue(k.readCommand()...)
		s.queueDeadline(k)
	}
	start := time.Now()
	replies, err := s.conn.Exchange()
	if err != nil {
		return err
	}
	took := time.Since(start)
	for i, k := range keys {
		before, value, after := replies[3*i], replies[3*i+1], replies[3*i+2]
		if k.contents = texts(value.Elems); value.Kind == resp.Bulk {
			k.contents = []string{value.Str}
		}
		switch {
		case value.Kind == resp.Error:
			k.skip = readRefusal(value)
		case len(k.contents) == 0:
			k.skip = skip{reason: vanished}
		default:
			if s.noteDeadline(k, after); !k.skipped() && !s.sameDeadline(before.Int, after.Int, took) {
				k.skip = skip{reason: changing}
			}
		}
	}
	return s.noteFieldDeadlines(keys)
}

// sameDeadline compares two replies to queueDeadline that came at most took apart.
func (s *source) sameDeadline(before, after int64, took time.Duration) bool {
	if s.absolute || before < 0 || after < 0 {
		return before == after
	}
	return after <= before && before-after <= took.Milliseconds()+1
}

func readRefusal(reply resp.Value) skip {
	if remote.Code(reply) == "WRONGTYPE" {
		return skip{reason: changing}
	}
	return skip{sourceRefused, reply.Str}
}

func (s *source) queueDeadline(k *key) {
	if s.absolute {
		s.conn.Queue("PEXPIRETIME", k.name)
	} else {
		s.conn.Queue("PTTL", k.name)
	}
}

func (s *source) noteDeadline(k *key, reply resp.Value) {
	const persistent, absent = -1, -2
	switch {
	case reply.Kind == resp.Error:
		k.skip = readRefusal(reply)
	case reply.Int == absent:
		k.skip = skip{reason: vanished}
	case reply.Int == persistent:
		k.deadline = 0
	case s.absolute:
		k.deadline = reply.Int
	default:
		k.deadline = time.Now().UnixMilli() + reply.Int
	}
}

// readPieces calls take with each piece of a collection in k.contents, until k is
// skipped. If it is not, the pieces were all of one version of the key.
func (s *source) readPieces(k *key, take func() error) error {
	s.conn.Queue("WATCH", k.name)
	if _, err := s.exchangeFor(k); err != nil {
		return err
	}
	for cursor, count := "0", firstPieceMembers; !k.skipped(); {
		var err error
		if cursor, err = s.readPiece(k, cursor, count); err == nil && len(k.contents) > 0 {
			if err = s.noteFieldDeadlines([]*key{k}); err == nil {
				err = take()
			}
		}
		if err != nil {
			return err
		}
		if cursor == "0" {
			break
		}
		size := 0
		for _, text := range k.contents {
			size += len(text)
		}
		if size < pieceBytes {
			count = min(2*count, maxPieceMembers)
		}
	}
	return s.endWatch(k)
}

func (s *source) readPiece(k *key, cursor string, count int) (next string, err error) {
	k.contents = nil
	if scan := collectionTypes[k.kind].scan; scan != "" {
		s.conn.Queue(scan, k.name, cursor, "COUNT", strconv.Itoa(count))
		replies, err := s.exchangeFor(k)
		if err != nil || k.skipped() {
			return "", err
		}
		if len(replies[0].Elems) != 2 {
			return "", fmt.Errorf("%s gave %s a malformed reply", s.conn.Addr, scan)
		}
		k.contents = texts(replies[0].Elems[1].Elems)
		return replies[0].Elems[0].Str, nil
	}
	start, err := strconv.Atoi(cursor)
	if err != nil {
		return "", err
	}
	s.conn.Queue("LRANGE", k.name, cursor, strconv.Itoa(start+count-1))
	replies, err := s.exchangeFor(k)
	if err != nil {
		return "", err
	}
	if k.contents = texts(replies[0].Elems); len(k.contents) < count {
		return "0", nil
	}
	return strconv.Itoa(start + count), nil
}

func (s *source) endWatch(k *key) error {
	if k.skipped() {
		s.conn.Queue("UNWATCH")
		_, err := s.conn.Exchange()
		return err
	}
	s.queueDeadline(k)
	s.conn.Queue("MULTI")
	s.conn.Queue("EXEC")
	replies, err := s.exchangeFor(k)
	if err != nil || k.skipped() {
		return err
	}
	if s.noteDeadline(k, replies[0]); !k.skipped() && replies[2].Kind != resp.Array {
		k.skip = skip{reason: changing}
	}
	return nil
}

// exchangeFor skips k if any of the queued commands is refused.
func (s *source) exchangeFor(k *key) ([]resp.Value, error) {
	replies, err := s.conn.Exchange()
	if i := slices.IndexFunc(replies, isError); i >= 0 {
		k.skip = readRefusal(replies[i])
	}
	return replies, err
}

func isError(v resp.Value) bool { return v.Kind == resp.Error }

// hasClient reports whether a connection with that name is among the server's.
func (s *source) hasClient(name string) (bool, error) {
	clients, err := s.conn.Do("CLIENT", "LIST")
	return strings.Contains(clients.Str, name), err
}
