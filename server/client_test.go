package server_test

import (
	"strings"
	"testing"
)

func TestClientListDescribesOtherConnections(t *testing.T) {
	r := start(t)
	a, b := r.dial(), r.dial()
	id := a.reply("CLIENT ID").String()
	a.do("CLIENT SETINFO lib-name é", "(error) ERR lib-name cannot contain ...")
	a.do("CLIENT SETINFO colour red", "(error) ERR Unrecognized option 'colour'")
	a.send("CLIENT SETNAME teller", "CLIENT SETINFO lib-name mine", "CLIENT SETINFO LIB-VER 1.2", "SELECT 2", "MULTI", "GET k")
	a.expect("OK", "OK", "OK", "OK", "OK", "QUEUED")
	line := b.reply("CLIENT LIST ID " + id).Str
	for _, want := range []string{
		"id=" + id + " addr=" + a.conn.LocalAddr().String() + " laddr=" + r.addr + " name=teller ",
		" flags=x db=2 ", " multi=1 qbuf=0 qbuf-free=0 argv-mem=0 obl=0 oll=0 omem=0 tot-mem=0 cmd=get ", " lib-name=mine lib-ver=1.2\n",
	} {
		if !strings.Contains(line, want) {
			t.Errorf("%q lacks %q", line, want)
		}
	}
	if all := b.reply("CLIENT LIST").Str; strings.Count(all, "\n") != 2 {
		t.Errorf("two clients are listed as %q", all)
	}
	b.do("CLIENT INFO", `"id=`+b.reply("CLIENT ID").String()+" ...")
}

func TestClientKillRollsBackAndFreesLocks(t *testing.T) {
	r := start(t)
	holder, waiter, operator := r.dial(), r.dial(), r.dial()
	id := holder.reply("CLIENT ID").String()
	holder.send("BEGIN", "SET k 10")
	holder.expect("OK", "OK")
	waiter.send("INCR k")
	r.untilLockWaits(1)
	operator.do("CLIENT KILL ID "+id, "1")
	operator.do("CLIENT KILL ID "+id, "0")
	holder.expectClosed()
	waiter.expect("1")
	operator.do("CLIENT KILL "+waiter.conn.LocalAddr().String(), "OK")
	waiter.expectClosed()
	operator.do("CLIENT KILL LADDR "+r.addr, "0")
	operator.do("CLIENT KILL LADDR "+r.addr+" SKIPME no", "1")
	operator.expectClosed()
}
