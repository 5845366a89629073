// Package schedule tests the server with transcripts: those in testdata, and
// every block tagged txkv in the README and docs, as well as their console blocks
// of redis-cli lines. Each runs on an empty store.
//
//	A> BEGIN
//	A> INCR n        => 1               # with no arrow, the reply must be OK
//	B> INCR n        => (waits for A)   # or (waits for a change)
//	A> COMMIT
//	B                => 2               # how B's command stands now
//	> GET n          => "2"             # a client need not have a name
//
// Replies are written as resp.Value prints them. In one, "..." matches any text,
// and an indented line continues it. In a command or a reply, <A> is the id of
// A's latest transaction, and <70000 bytes> is a word of that length.
//
// A reply that a step sets free must be listed before the next step, and nobody
// may be waiting at the end. The other steps are:
//
//	(250ms pass)
//	(A hangs up)
//	(the server restarts)
//	(the server crashes and restarts 1s later)
//
// A crash loses whatever was not synced. The clock is that of testing/synctest,
// so timeouts are exact, and who waits for whom is asked of the engine.
//
// To replace the expectations in testdata that fail with what happened, run
//
//	go test ./test/schedule -rewrite
package schedule
