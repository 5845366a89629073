package keyspace_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/txn"
)

// The clock in a bubble starts at Unix second 946684800, and moves only in Sleep.

func TestEveryWayToSetADeadline(t *testing.T) {
	for _, step := range (script{
		{"EXPIRE k 2", "1"},
		{"PEXPIRE k 2000", "1"},
		{"EXPIREAT k 946684802", "1"},
		{"PEXPIREAT k 946684802000", "1"},
		{"SET k v EX 2", "OK"},
		{"SET k v PX 2000", "OK"},
		{"SET k v EXAT 946684802", "OK"},
		{"SET k v PXAT 946684802000", "OK"},
		{"SETEX k 2 v", "OK"},
		{"PSETEX k 2000 v", "OK"},
		{"GETEX k EX 2", `"v"`},
		{"GETEX k PX 2000", `"v"`},
		{"GETEX k EXAT 946684802", `"v"`},
		{"GETEX k PXAT 946684802000", `"v"`},
	}) {
		t.Run(step[0], func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				db := open(t, txn.Options{})
				script{{"SET k v", "OK"}, step, {"EXPIRETIME k", "946684802"}, {"PEXPIRETIME k", "946684802000"}}.run(t, db)
				time.Sleep(500 * time.Millisecond)
				script{{"PTTL k", "1500"}, {"TTL k", "2"}}.view(t, db)
				time.Sleep(time.Millisecond)
				script{{"PTTL k", "1499"}, {"TTL k", "1"}}.view(t, db)
				time.Sleep(1499 * time.Millisecond)
				script{{"PTTL k", "0"}, {"GET k", `"v"`}}.view(t, db)
				time.Sleep(time.Millisecond)
				script{{"PTTL k", "-2"}, {"GET k", "(nil)"}}.view(t, db)
				time.Sleep(time.Second)
				script{{"DBSIZE", "0"}}.view(t, db)
			})
		})
	}
}

func TestWhatCommandsDoToADeadline(t *testing.T) {
	for _, c := range []struct{ command, reply, key, left string }{
		{"SET k 2", "OK", "k", "-1"},
		{"GETSET k 2", `"1"`, "k", "-1"},
		{"MSET k 2", "OK", "k", "-1"},
		{"PERSIST k", "1", "k", "-1"},
		{"GETEX k PERSIST", `"1"`, "k", "-1"},
		{"RENAME lasting k", "OK", "k", "-1"},
		{"SET k 2 KEEPTTL", "OK", "k", "5000"},
		{"SET k 2 NX PX 1", "(nil)", "k", "5000"},
		{"GETEX k", `"1"`, "k", "5000"},
		{"INCR k", "2", "k", "5000"},
		{"INCRBYFLOAT k 0.5", `"1.5"`, "k", "5000"},
		{"APPEND k x", "2", "k", "5000"},
		{"SETRANGE k 0 x", "1", "k", "5000"},
		{"RENAME k lasting", "OK", "lasting", "5000"},
		{"COPY k other", "1", "other", "5000"},
		{"PEXPIRE k 0", "1", "k", "-2"},
		{"EXPIREAT k 946684800", "1", "k", "-2"},
		{"PEXPIRE k 1 NX", "0", "k", "5000"},
		{"PEXPIRE k 1 XX", "1", "k", "1"},
		{"PEXPIRE k 5000 GT", "0", "k", "5000"},
		{"PEXPIRE k 5001 GT", "1", "k", "5001"},
		{"PEXPIRE k 5000 LT", "0", "k", "5000"},
		{"PEXPIRE k 4999 LT", "1", "k", "4999"},
		{"PEXPIRE lasting 1 NX", "1", "lasting", "1"},
		{"PEXPIRE lasting 1 XX", "0", "lasting", "-1"},
		{"PEXPIRE lasting 1 GT", "0", "lasting", "-1"},
		{"PEXPIRE lasting 1 LT", "1", "lasting", "1"},
		{"PEXPIRE lasting 1 XX LT", "0", "lasting", "-1"},
		{"PEXPIRE absent 1 NX", "0", "absent", "-2"},
		{"PEXPIRE k 9223371090169975807", "1", "k", "9223371090169975807"},
		{"PEXPIRE k 9223371090169975808", "(error) ERR invalid expire time in 'pexpire' command", "k", "5000"},
	} {
		t.Run(c.command, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				script{
					{"SET k 1 PX 5000", "OK"}, {"SET lasting 1", "OK"}, {c.command, c.reply}, {"PTTL " + c.key, c.left},
				}.run(t, open(t, txn.Options{}))
			})
		})
	}
}

func TestAnExpiredKeyIsAbsentBeforeItIsRemoved(t *testing.T) {
	for _, step := range (script{
		{"EXISTS k", "0"}, {"TYPE k", "none"}, {"KEYS *", "[]"}, {"RANGE - +", "[]"}, {"SCAN 0", `["0" []]`},
		{"RANDOMKEY", "(nil)"}, {"DEL k", "0"}, {"PERSIST k", "0"}, {"EXPIRE k 10", "0"}, {"COPY k other", "0"},
		{"MOVE k 1", "0"}, {"RENAME k other", "(error) ERR no such key"}, {"SETNX k 1", "1"}, {"INCR k", "1"},
		{"APPEND k x", "1"}, {"SET k 1 KEEPTTL GET", "(nil)"},
	}) {
		t.Run(step[0], func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				db := open(t, txn.Options{})
				script{{"SET k 41 PX 10", "OK"}}.run(t, db)
				tx := begin(t, db, txn.TxOptions{})
				must(t, tx.Lock(txn.LockOptions{}, "k")) // which keeps the reaper off
				time.Sleep(time.Second)
				script{step}.runIn(t, tx)
				if left := do(t, tx, "PTTL k"); left.Int >= 0 {
					t.Errorf("the old deadline is still there: PTTL is %v", left)
				}
				must(t, tx.Commit())
			})
		})
	}
}

func TestAKeySeenAliveHasNoNegativeTTL(t *testing.T) {
	for _, opts := range []txn.TxOptions{{}, {ReadOnly: true}} {
		synctest.Test(t, func(t *testing.T) {
			db := open(t, txn.Options{})
			script{{"SET k v PX 10", "OK"}}.run(t, db)
			tx := begin(t, db, opts)
			script{{"PTTL k", "10"}}.runIn(t, tx)
			for _, wait := range []time.Duration{11 * time.Millisecond, time.Millisecond, 2 * time.Second} {
				time.Sleep(wait)
				script{{"GET k", `"v"`}, {"PTTL k", "0"}, {"TTL k", "0"}, {"PEXPIRETIME k", "946684800010"}}.runIn(t, tx)
			}
			must(t, tx.Commit())
			script{{"PTTL k", "-2"}}.view(t, db)
		})
	}
}
