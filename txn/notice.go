package txn

import "github.com/txkv/txkv/txn/internal/message"

// noticeOverheadBytes is about what a notice takes besides what its caller declares.
const noticeOverheadBytes = 128

// OnCommit has fn called once if the transaction commits, unless a return to a
// savepoint or a failed [Tx.Try] has undone this call as it would a write. The
// bytes that fn keeps in memory count towards [MaxTxBytes].
//
// The calls are made in order and before the locks are released, so those of
// transactions that conflict come in the order of their commits. fn must be
// quick, and must not use the store. It runs before the disk has the commit:
// pass owed to [backstageDB.WaitDurable], elsewhere, before telling anyone.
func (tx backstageTx) OnCommit(bytes int64, fn func(owed uint64)) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	b := &t.buffer
	if bytes += noticeOverheadBytes; !b.hasRoom(bytes, 0) {
		return message.Errorf(ErrTooBig, "the transaction's writes and messages would be over %d bytes", MaxTxBytes)
	}
	b.bytes += bytes
	b.notices = append(b.notices, fn)
	return nil
}

// announce makes the calls that a committed transaction has asked for.
func (t *transaction) announce() {
	t.session.dependOn(t.observed)
	for _, fn := range t.buffer.notices {
		fn(t.session.owed)
	}
}
