version: 1
dialect: doorkeeper
scenarios:
  - name: doorkeeper_tokens
    origin: recorded
    vars:
      client_id: any-client
      client_secret: unchecked-{{run}}
      outside_token_1: unknown-{{run}}
      refused_password_2: Zz2!{{run}}
      unknown_name_3: u3.{{run}}@example.com
    steps:
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{refused_password_2}}'
            username: '{{email}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_1} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_1} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{refused_password_2}}'
            username: '{{unknown_name_3}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            username: '{{email}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: magic
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Www-Authenticate: Bearer realm="Doorkeeper", error="unsupported_grant_type", error_description="The authorization grant type is not supported by the authorization server."
          body:
            error: unsupported_grant_type
            error_description: The authorization grant type is not supported by the authorization server.
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            application:
              uid: {$is: string, $save: application_id_1}
            created_at: {$is: integer} # seen: {"in":-1}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope: []
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /api/me
          query:
            access_token: '{{access_token_1}}'
          headers:
            Accept: application/json
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /api/me
          query:
            bearer_token: '{{access_token_1}}'
          headers:
            Accept: application/json
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          text: ""
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{outside_token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          text: ""
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          body:
            error: invalid_token
            error_description: The access token is invalid
            state: unauthorized
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{outside_token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          body:
            error: invalid_token
            error_description: The access token is invalid
            state: unauthorized
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{refresh_token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          text: ""
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: 'Bearer realm="Doorkeeper", error="invalid_request", error_description="Missing required parameter: refresh_token."'
          body:
            error: invalid_request
            error_description: 'Missing required parameter: refresh_token.'
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{outside_token_1}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{access_token_1}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_2} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_2} # seen: {"alphabet":"alphanumeric","length":43}
            token_type: Bearer
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            # Doorkeeper said "was revoked". authglot does not keep a token that a refresh has ended.
            Www-Authenticate: {$regex: 'Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token (was revoked|is invalid)"'}
          text: ""
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_3} # seen: {"alphabet":"alphanumeric","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_3} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            token: '{{access_token_3}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_3}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token was revoked"
          text: ""
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_3}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          body:
            error: invalid_token
            error_description: The access token is invalid
            state: unauthorized
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_3}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_4} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_4} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            token: '{{refresh_token_4}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_4}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token was revoked"
          text: ""
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_4}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            token: '{{refresh_token_4}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            token: '{{outside_token_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            client_id: '{{application_id_1}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_5} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_5} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_5}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":3,"past":true}
            email: '{{email}}'
            id: {$is: integer}
# seen: {"username_is_address":true,"person":"b5"}
