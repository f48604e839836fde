version: 1
scenarios:
  - name: django_oauth_toolkit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /o/token/
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: app
            grant_type: password
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json
          body:
            error: invalid_grant
            error_description: Invalid credentials given.
      - request:
          method: POST
          path: /o/token/
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: app
            grant_type: password
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json
          body:
            access_token: {$is: string, $save: access_token_1} # seen: {"alphabet":"alphanumeric","length":30}
            expires_in: {$between: [35998, 36002]}
            refresh_token: {$is: string, $save: refresh_token_1} # seen: {"alphabet":"alphanumeric","length":30}
            scope: read write
            token_type: Bearer
      - request:
          method: GET
          path: /api/v1/me/
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Allow: OPTIONS, GET
            Content-Type: application/json
          body:
            email: {$is: string}
            is_superuser: true
            last_login: null
            pk: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /api/v1/me/
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Allow: OPTIONS, GET
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: POST
          path: /o/token/
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: app
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json
          body:
            access_token: {$is: string, $save: access_token_2} # seen: {"alphabet":"alphanumeric","length":30}
            expires_in: {$between: [35998, 36002]}
            refresh_token: {$is: string, $save: refresh_token_2} # seen: {"alphabet":"alphanumeric","length":30}
            scope: read write
            token_type: Bearer
      - request:
          method: GET
          path: /api/v1/me/
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
        expect:
          status: 200
          headers:
            Allow: OPTIONS, GET
            Content-Type: application/json
          body:
            email: {$is: string}
            is_superuser: true
            last_login: null
            pk: {$is: integer}
            username: '{{username}}'
      - request:
          method: POST
          path: /o/revoke_token/
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: app
            token: '{{access_token_2}}'
        expect:
          status: 200
          headers:
            Content-Type: text/html; charset=utf-8
          text: ""
      - request:
          method: GET
          path: /api/v1/me/
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
        expect:
          status: 401
          headers:
            Allow: OPTIONS, GET
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api",error="invalid_token",error_description="The access token is invalid."
          body:
            detail: Authentication credentials were not provided.
