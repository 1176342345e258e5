package remote

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
)

// The lab's default domain is always on a file system, and has no secret.
const defaultOnS3 = `{"count": 1, "results": [{"name": "default", "storage_class": "storages.backends.s3.S3Storage", "redirect_to_object_storage": false,
	"storage_settings": {"bucket_name": "pulp", "region_name": null,
		"hidden_fields": [{"name": "secret_key", "is_set": true}, {"name": "security_token", "is_set": false}]}}]}`

func TestANewDomainTakesTheDefaultStorageOnlyWithItsSecrets(t *testing.T) {
	var sent []byte
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			answer(http.StatusOK, defaultOnS3)(w, r)
			return
		}
		sent, _ = io.ReadAll(r.Body)
		echo, _ := json.Marshal(map[string]string{"detail": "cannot use " + string(sent)})
		answer(http.StatusBadRequest, string(echo))(w, r)
	})
	site := objects{open(t, Options{BaseURL: f.URL})}
	wantError(t, site.AddDomain(t.Context(), backend.NewDomain{Name: "acme"}), `add "secret_key_env: VARIABLE" to storage_settings`)
	if sent != nil {
		t.Fatalf("it sent %s", sent)
	}

	err := site.AddDomain(t.Context(), backend.NewDomain{Name: "acme", Secrets: map[string]string{"secret_key": "kq7-secret"}})
	const want = `{"name":"acme","storage_class":"storages.backends.s3.S3Storage",` +
		`"storage_settings":{"bucket_name":"pulp","secret_key":"kq7-secret"},"redirect_to_object_storage":false}`
	if string(sent) != want {
		t.Errorf("it sent %s, want %s", sent, want)
	}
	wantError(t, err, "cannot use")
	if strings.Contains(err.Error(), "kq7") {
		t.Errorf("the error has the secret: %v", err)
	}
}
