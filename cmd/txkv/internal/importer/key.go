package importer

import (
	"strconv"

	"github.com/txkv/txkv/internal/resp"
)

// key is one key on its way from the source to the target.
type key struct {
	name  string
	kind  string // as TYPE gives it
	bytes int64  // as the source estimates them

	// contents is a string's value, or some members as the source lists them.
	contents []string
	deadline int64 // in Unix milliseconds, or zero

	skip skip   // the zero value while all is well
	loss reason // what the copy lacks, if anything
}

// collectionType is the commands for one type of collection.
type collectionType struct {
	readAll []string // with the key left out, after the first word
	scan    string   // empty for a list, which is read by index
	add     string
}

var collectionTypes = map[string]collectionType{
	"hash": {[]string{"HGETALL"}, "HSCAN", "HSET"},
	"list": {[]string{"LRANGE", "0", "-1"}, "", "RPUSH"},
	"set":  {[]string{"SMEMBERS"}, "SSCAN", "SADD"},
	"zset": {[]string{"ZRANGE", "0", "-1", "WITHSCORES"}, "ZSCAN", "ZADD"},
}

func (k *key) isString() bool { return k.kind == "string" }
func (k *key) skipped() bool  { return k.skip.reason != "" }

func (k *key) readCommand() []string {
	if k.isString() {
		return []string{"GET", k.name}
	}
	words := collectionTypes[k.kind].readAll
	return append([]string{words[0], k.name}, words[1:]...)
}

// addCommand writes the members in contents.
func (k *key) addCommand() []string {
	words := append([]string{collectionTypes[k.kind].add, k.name}, k.contents...)
	for i := 2; k.kind == "zset" && i+1 < len(words); i += 2 {
		words[i], words[i+1] = words[i+1], words[i] // the score goes first
	}
	return words
}

func (k *key) deadlineText() string { return strconv.FormatInt(k.deadline, 10) }

func texts(values []resp.Value) []string {
	list := make([]string, len(values))
	for i, v := range values {
		list[i] = v.Str
	}
	return list
}
