// The part of the Go client that is the same for every project.
import { MAX_RECIPIENTS, TIMEOUT_SECONDS } from "./limits.ts";

const tag = (name: string): string => `\`json:"${name}"\``;

export const GO_CLIENT: string = `import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"
	"time"
)

// Recipient is a person's addresses, as in Recipient{"email": ...}.
type Recipient map[string]any

// Options are the settings of a send or a batch. The zero value sets none.
type Options struct {
	// RequestID makes a send safe to repeat. In a batch, each Row has its own.
	RequestID   string         ${tag("request_id,omitempty")}
	Locale      string         ${tag("locale,omitempty")}
	TimeZone    string         ${tag("time_zone,omitempty")}
	Brand       map[string]any ${tag("brand,omitempty")}
	Fallback    []string       ${tag("fallback,omitempty")}
	ScheduledAt *time.Time     ${tag("scheduled_at,omitempty")}
	ExpiresAt   *time.Time     ${tag("expires_at,omitempty")}
	WebhookURL  string         ${tag("webhook_url,omitempty")}
	ClientID    string         ${tag("client_id,omitempty")}
	Metadata    map[string]any ${tag("metadata,omitempty")}
}

// Row is one person in a batch.
type Row[Data any] struct {
	To        Recipient ${tag("to")}
	Data      Data      ${tag("data")}
	RequestID string    ${tag("request_id,omitempty")}
	Locale    string    ${tag("locale,omitempty")}
	TimeZone  string    ${tag("time_zone,omitempty")}
}

type Delivery struct {
	ID        string ${tag("id")}
	Channel   string ${tag("channel")}
	Status    string ${tag("status")}
	Duplicate bool   ${tag("duplicate")}
}

type Skipped struct {
	Channel string ${tag("channel")}
	Reason  string ${tag("reason")}
}

type SendResult struct {
	RequestID  string     ${tag("request_id")}
	Deliveries []Delivery ${tag("deliveries")}
	Skipped    []Skipped  ${tag("skipped")}
}

// Fault is a wrong field. Index is that of its row, in a batch.
type Fault struct {
	Index   int    ${tag("index")}
	Path    string ${tag("path")}
	Message string ${tag("message")}
}

type BatchResult struct {
	Accepted   int     ${tag("accepted")}
	Duplicates int     ${tag("duplicates")}
	Refused    int     ${tag("refused")}
	Errors     []Fault ${tag("errors")}
}

// Error says that the gateway refused a call, or that something else answered in its place.
type Error struct {
	Status  int     ${tag("-")}
	Code    string  ${tag("code")}
	Message string  ${tag("message")}
	Errors  []Fault ${tag("errors")}
}

func (e *Error) Error() string {
	var faults []string
	for _, fault := range e.Errors {
		faults = append(faults, fault.Path+": "+fault.Message)
	}
	if faults == nil {
		faults = []string{e.Message}
	}
	return fmt.Sprintf("HTTP %d: %s", e.Status, strings.Join(faults, " "))
}

// Ptr gives a value to an optional field.
func Ptr[T any](value T) *T { return &value }

// Client calls one gateway. It is safe for concurrent use.
type Client struct {
	URL    string
	APIKey string
	HTTP   *http.Client
}

// NewClient gives a client that follows no redirect, which would take the key elsewhere.
func NewClient(url, apiKey string) *Client {
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{url, apiKey, &http.Client{Timeout: ${TIMEOUT_SECONDS} * time.Second, CheckRedirect: stay}}
}

// Send sends any notification by its id.
func Send[Channel ~string](c *Client, ctx context.Context, id string, to Recipient, data any, options Options, channels []Channel) (*SendResult, error) {
	var result SendResult
	body := map[string]any{"notification": id, "to": to, "data": data}
	if err := post(c, ctx, "/api/send", body, options, channels, &result); err != nil {
		return nil, err
	}
	return &result, nil
}

// Batch takes any number of rows, and sends them ${MAX_RECIPIENTS} to a call.
// With an error, the result counts the calls before it.
func Batch[Data any, Channel ~string](c *Client, ctx context.Context, id string, rows []Row[Data], options Options, channels []Channel) (*BatchResult, error) {
	var total BatchResult
	for start := 0; start < len(rows); start += ${MAX_RECIPIENTS} {
		some := rows[start:]
		if len(some) > ${MAX_RECIPIENTS} {
			some = some[:${MAX_RECIPIENTS}]
		}
		var reply BatchResult
		body := map[string]any{"notification": id, "recipients": some}
		if err := post(c, ctx, "/api/send/batch", body, options, channels, &reply); err != nil {
			return &total, err
		}
		total.Accepted += reply.Accepted
		total.Duplicates += reply.Duplicates
		total.Refused += reply.Refused
		for _, fault := range reply.Errors {
			fault.Index += start
			total.Errors = append(total.Errors, fault)
		}
	}
	return &total, nil
}

func post[Channel ~string](c *Client, ctx context.Context, path string, body map[string]any, options Options, channels []Channel, result any) error {
	fields := plain(reflect.ValueOf(options)).(map[string]any)
	for key, value := range body {
		fields[key] = plain(reflect.ValueOf(value))
	}
	if len(channels) > 0 {
		fields["channels"] = channels
	}
	text, err := json.Marshal(fields)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(c.URL, "/")+path, bytes.NewReader(text))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+c.APIKey)
	request.Header.Set("Content-Type", "application/json")
	response, err := c.HTTP.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	if response.StatusCode == http.StatusAccepted && json.Unmarshal(reply, result) == nil {
		return nil
	}
	refusal := &Error{Status: response.StatusCode, Message: "The reply is not a gateway's."}
	_ = json.Unmarshal(reply, refusal)
	return refusal
}

// plain readies a value for encoding/json, which writes a nil slice or map as null
// and cannot read every key from a tag.
func plain(value reflect.Value) any {
	if !value.IsValid() {
		return nil
	}
	switch own := value.Interface().(type) {
	case json.Marshaler, interface{ MarshalText() ([]byte, error) }, []byte:
		return own
	}
	switch kind := value.Kind(); {
	case kind == reflect.Pointer || kind == reflect.Interface:
		return plain(value.Elem())
	case kind == reflect.Slice:
		items := make([]any, value.Len())
		for index := range items {
			items[index] = plain(value.Index(index))
		}
		return items
	case kind == reflect.Map && value.Type().Key().Kind() == reflect.String:
		entries := map[string]any{}
		for each := value.MapRange(); each.Next(); {
			entries[each.Key().String()] = plain(each.Value())
		}
		return entries
	case kind == reflect.Struct:
		return plainStruct(value)
	}
	return value.Interface()
}

// plainStruct leaves to encoding/json any struct that is not tagged as generated ones are.
func plainStruct(value reflect.Value) any {
	entries := map[string]any{}
	for index := 0; index < value.NumField(); index++ {
		field := value.Type().Field(index)
		key, flags, _ := strings.Cut(field.Tag.Get("json"), ",")
		if exact, isOdd := field.Tag.Lookup("key"); isOdd && field.IsExported() {
			key = exact
		} else if key == "" || key == "-" || !field.IsExported() || (flags != "" && flags != "omitempty") {
			return value.Interface()
		}
		if flags == "" || !value.Field(index).IsZero() {
			entries[key] = plain(value.Field(index))
		}
	}
	return entries
}
`;
