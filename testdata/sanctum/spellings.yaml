version: 1
dialect: sanctum
scenarios:
  - name: a token works without its number, but not with another
    origin: source
    steps:
      - request: &login
          method: POST
          path: /api/sanctum/token
          headers: {Accept: application/json}
          form: {email: "{{email}}", password: "{{password}}", device_name: phone}
        expect:
          status: 200
          body: {token: {$regex: '(?P<number>[1-9]\d*)\|(?P<secret>[A-Za-z0-9]{40})'}}
      - request: *login
        expect:
          status: 200
          body: {token: {$regex: '(?P<other_number>[1-9]\d*)\|[A-Za-z0-9]{40}'}}
      - name: the bare secret
        request: &bare {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{secret}}"}}
        expect: {status: 200}
      - name: the number of another token
        request: {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{other_number}}|{{secret}}"}}
        expect: &refused {status: 401, body: {message: Unauthenticated.}}
      - name: an empty number
        request: {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer |{{secret}}"}}
        expect: *refused
      - name: the number alone
        request: {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{number}}|"}}
        expect: *refused
      - request: &whole {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{number}}|{{secret}}"}}
        expect: {status: 200}
      - name: a logout with the bare secret ends both spellings
        request: {method: POST, path: /api/logout, headers: {Accept: application/json, Authorization: "Bearer {{secret}}"}}
        expect: {status: 204}
      - request: *bare
        expect: *refused
      - request: *whole
        expect: *refused
