version: 1
dialect: doorkeeper
scenarios:
  - name: doorkeeper_scopes
    origin: recorded
    requires: [doorkeeper.default_scope=read]
    vars:
      client_id: any-client
      client_secret: unchecked-{{run}}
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
            scope: read
            token_type: Bearer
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
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope:
              - read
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
            scope: read write
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_scope", error_description="The requested scope is invalid, unknown, or malformed."
          body:
            error: invalid_scope
            error_description: The requested scope is invalid, unknown, or malformed.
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
            scope: admin
            username: '{{email}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_scope", error_description="The requested scope is invalid, unknown, or malformed."
          body:
            error: invalid_scope
            error_description: The requested scope is invalid, unknown, or malformed.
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
            scope: read write
            username: '{{email}}'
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
            refresh_token: {$is: string, $save: refresh_token_2} # seen: {"alphabet":"base64url","length":43}
            scope: read write
            token_type: Bearer
      - request:
          method: GET
          path: /oauth/token/info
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
            application:
              uid: {$is: string}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope:
              - read
              - write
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
            refresh_token: '{{refresh_token_2}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_3} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_3} # seen: {"alphabet":"base64url","length":43}
            scope: read write
            token_type: Bearer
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
            scope: write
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
            refresh_token: {$is: string, $save: refresh_token_4} # seen: {"alphabet":"alphanumeric","length":43}
            scope: write
            token_type: Bearer
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_4}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            application:
              uid: {$is: string}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope:
              - write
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
            scope: read
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_scope", error_description="The requested scope is invalid, unknown, or malformed."
          body:
            error: invalid_scope
            error_description: The requested scope is invalid, unknown, or malformed.
# seen: {"username_is_address":true,"person":"b5"}
