package importer

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"

	"github.com/txkv/txkv/cmd/txkv/internal/remote"
)

// target is the txkv that is written to, always inside BEGIN. After a command
// there fails the rest do too, and COMMIT rolls back.
type target struct {
	conn    *remote.Conn
	replace bool
	// maxValueBytes is the longest argument, beyond which the server hangs up.
	maxValueBytes int
}

func openTarget(conn *remote.Conn, replace bool) (*target, error) {
	if info, err := conn.Info(); err != nil {
		return nil, err
	} else if !info.IsTxkv() {
		return nil, fmt.Errorf("the target, %s, is not txkv; name a running txkv with --to URL", conn.Addr)
	}
	setting, err := conn.Do("CONFIG", "GET", "proto-max-bulk-len")
	if err != nil {
		return nil, err
	}
	if len(setting.Elems) != 2 {
		return nil, fmt.Errorf("%s does not report proto-max-bulk-len", conn.Addr)
	}
	limit, err := strconv.Atoi(setting.Elems[1].Str)
	return &target{conn, replace, limit}, err
}

// checkDistinct looks for the target's connection among the source's clients,
// because one server can have many addresses.
func checkDistinct(s *source, t *target) error {
	if !s.info.IsTxkv() {
		return nil
	}
	name := "import-" + rand.Text()
	if _, err := t.conn.Do("CLIENT", "SETNAME", name); err != nil {
		return err
	}
	same, err := s.hasClient(name)
	if same {
		return fmt.Errorf("%s and %s are the same server, which cannot be imported into itself", s.conn.Addr, t.conn.Addr)
	}
	return err
}

func (t *target) use(database int) error {
	_, err := t.conn.Do("SELECT", strconv.Itoa(database))
	return err
}

// checkSize skips a key whose contents could not be sent.
func (t *target) checkSize(k *key) {
	if slices.ContainsFunc(k.contents, func(text string) bool { return len(text) > t.maxValueBytes }) {
		k.skip = skip{targetRefused, fmt.Sprintf("a value is over its proto-max-bulk-len of %d bytes", t.maxValueBytes)}
	}
}

// write stores whole keys in one transaction. If that is refused it tries each
// half, so that only the keys at fault are lost.
func (t *target) write(keys []*key) error {
	if keys = unskipped(keys); len(keys) == 0 {
		return nil
	}
	refusal, err := t.begin(keys)
	if err != nil {
		return err
	}
	if refusal == "" {
		for _, k := range unskipped(keys) {
			t.queueKey(k)
		}
		refusal, err = t.commit()
	} else {
		err = t.rollback()
	}
	switch {
	case err != nil || refusal == "":
		return err
	case len(keys) == 1:
		keys[0].skip = skip{targetRefused, refusal}
		return nil
	}
	if err := t.write(keys[:len(keys)/2]); err != nil {
		return err
	}
	return t.write(keys[len(keys)/2:])
}

// begin opens a transaction, and skips the keys that must not be replaced. Asking
// about a key locks it, so none can appear before the commit.
func (t *target) begin(keys []*key) (refusal string, err error) {
	if _, err := t.conn.Do("BEGIN"); err != nil || t.replace {
		return "", err
	}
	for _, k := range keys {
		t.conn.Queue("EXISTS", k.name)
	}
	replies, err := t.conn.Exchange()
	for i, reply := range replies {
		if isError(reply) {
			return reply.Str, nil
		}
		if reply.Int > 0 {
			keys[i].skip = skip{reason: present}
		}
	}
	return "", err
}

func (t *target) queueKey(k *key) {
	switch {
	case k.isString() && k.deadline == 0:
		t.conn.Queue("SET", k.name, k.contents[0])
	case k.isString():
		t.conn.Queue("SET", k.name, k.contents[0], "PXAT", k.deadlineText())
	default:
		t.queueRemoval(k)
		t.conn.Queue(k.addCommand()...)
		t.queueDeadline(k)
	}
}

func (t *target) queueRemoval(k *key) {
	if t.replace {
		t.conn.Queue("DEL", k.name)
	}
}

func (t *target) queueDeadline(k *key) {
	if k.deadline != 0 {
		t.conn.Queue("PEXPIREAT", k.name, k.deadlineText())
	}
}

// writePieces stores the collection that read delivers, unless k is skipped first.
func (t *target) writePieces(k *key, read func(k *key, take func() error) error) error {
	note := func(refusal string, err error) error {
		if refusal != "" {
			k.skip = skip{targetRefused, refusal}
		}
		return err
	}
	if err := note(t.begin([]*key{k})); err != nil {
		return err
	}
	if k.skipped() {
		return t.rollback()
	}
	t.queueRemoval(k)
	err := read(k, func() error {
		if t.checkSize(k); !k.skipped() {
			t.conn.Queue(k.addCommand()...)
		}
		return note(t.exchange())
	})
	if err != nil {
		return err // and hanging up rolls back
	}
	if k.skipped() {
		return t.rollback()
	}
	t.queueDeadline(k)
	return note(t.commit())
}

func (t *target) commit() (refusal string, err error) {
	t.conn.Queue("COMMIT")
	return t.exchange()
}

func (t *target) rollback() error {
	t.conn.Queue("ROLLBACK")
	_, err := t.exchange()
	return err
}

// exchange returns the first refusal among the queued commands' replies. Trouble
// with the disk is an error instead, since no other key would fare better.
func (t *target) exchange() (refusal string, err error) {
	replies, err := t.conn.Exchange()
	i := slices.IndexFunc(replies, isError)
	if i < 0 {
		return "", err
	}
	if code := remote.Code(replies[i]); code == "IOERR" || code == "DISKFULL" {
		return "", fmt.Errorf("%s cannot write: %s", t.conn.Addr, replies[i].Str)
	}
	return replies[i].Str, nil
}
