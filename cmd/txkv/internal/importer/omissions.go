package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
)

// Each of these says what a hash lost, in words that follow a number of keys.
const (
	fieldDeadlines  reason = "copied without the deadlines of their fields, which will never expire in txkv"
	fieldsUnchecked reason = "copied without any deadlines that their fields have, since the source refused HPTTL"
)

// noteFieldDeadlines asks about the fields that each hash has in its contents.
func (s *source) noteFieldDeadlines(keys []*key) error {
	if !s.expiresFields {
		return nil
	}
	hashes := slices.DeleteFunc(unskipped(keys), func(k *key) bool { return k.kind != "hash" || k.loss != "" })
	for _, k := range hashes {
		command := []string{"HPTTL", k.name, "FIELDS", fmt.Sprint(len(k.contents) / 2)}
		for pair := range slices.Chunk(k.contents, 2) {
			command = append(command, pair[0])
		}
		s.conn.Queue(command...)
	}
	replies, err := s.conn.Exchange()
	for i, reply := range replies {
		if isError(reply) {
			hashes[i].loss = fieldsUnchecked
		} else if slices.ContainsFunc(reply.Elems, func(left resp.Value) bool { return left.Int >= 0 }) {
			hashes[i].loss = fieldDeadlines
		}
	}
	return err
}

func isUnknownCommand(reply resp.Value) bool {
	return isError(reply) && strings.HasPrefix(strings.ToLower(reply.Str), "err unknown")
}

// omissions has a sentence for each thing that the source has besides the keys to
// be copied.
func (s *source) omissions() (lines []string, _ error) {
	s.conn.Queue("FUNCTION", "LIST")
	s.conn.Queue("ACL", "USERS")
	s.conn.Queue("FT._LIST")
	replies, err := s.conn.Exchange()
	if err != nil {
		return nil, err
	}
	libraries := libraryNames(replies[0])
	users := slices.DeleteFunc(texts(replies[1].Elems), func(name string) bool { return name == "default" })
	for i, found := range []struct {
		what  string
		names []string
	}{{"libraries of functions", libraries}, {"users", users}, {"search indexes", texts(replies[2].Elems)}} {
		if len(found.names) > 0 {
			lines = append(lines, fmt.Sprintf("The source's %s are not copied: %s.", found.what, listNames(found.names)))
		} else if isError(replies[i]) && !isUnknownCommand(replies[i]) {
			lines = append(lines, fmt.Sprintf("The source would not list its %s. If it has any, they are not copied.", found.what))
		}
	}
	return append(lines, s.omissionsInInfo()...), nil
}

func (s *source) omissionsInInfo() (lines []string) {
	if n := s.info["number_of_cached_scripts"]; n != "" && n != "0" {
		lines = append(lines, "The source's cached scripts are not copied. Clients load them again after NOSCRIPT.")
	}
	if s.info["master_link_status"] == "down" {
		lines = append(lines, "The source is a replica that has lost its master. What the master has taken since is not copied.")
	}
	if s.info["cluster_enabled"] == "1" {
		lines = append(lines, "The source is one node of a cluster. Only its own keys are copied: import each master.")
	}
	if s.info.IsTxkv() {
		lines = append(lines, "The source is txkv. Its ledgers, counters and transfer ids are not copied: txkv backup takes those.")
	}
	if s.unasked > 0 {
		lines = append(lines, fmt.Sprintf("The URL names one database, which leaves out %s in others.", countKeys(s.unasked)))
	}
	return lines
}

// libraryNames reads a reply to FUNCTION LIST.
func libraryNames(reply resp.Value) (names []string) {
	for _, library := range reply.Elems {
		for pair := range slices.Chunk(library.Elems, 2) {
			if len(pair) == 2 && pair[0].Str == "library_name" {
				names = append(names, pair[1].Str)
			}
		}
	}
	return names
}

func listNames(names []string) string {
	const shown = 20
	var quoted []string
	for _, name := range slices.Sorted(slices.Values(names))[:min(shown, len(names))] {
		quoted = append(quoted, quote(name, 60))
	}
	if len(names) > shown {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-shown))
	}
	return strings.Join(quoted, ", ")
}
