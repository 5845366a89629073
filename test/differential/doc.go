// Package differential has only tests. They send the same seeded random commands
// to txkv and to Redis 7.0, and to txkv inside and outside a transaction, and
// compare the replies and the data that is left.
//
// A family of commands is one file that calls register, as multi_test.go does.
// A test fails if both servers list a command that no family generates. To try
// more sequences than usual:
//
//	go test ./test/differential -args -seeds 5000
//
// Random Lua programs, from internal/luagen, are compared too. To try more of those:
//
//	go test ./test/differential -run RandomLua -args -lua-programs 200000
package differential
