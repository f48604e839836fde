version: 1
scenarios:
  - name: express_pouchdb
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /_session
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            name: '{{username}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json
            Vary: Accept-Encoding
          body:
            error: unauthorized
            reason: Name or password is incorrect.
      - request:
          method: POST
          path: /_session
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            name: '{{username}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Accept-Encoding
          cookies:
            AuthSession:
              httponly: true
              path: /
              value: {$is: string, $save: authsession_1} # seen: {"alphabet":"base64url","length":44}
          body:
            name: '{{username}}'
            ok: true
            roles: []
      - request:
          method: GET
          path: /_session
          headers:
            Accept: application/json
            Cookie: AuthSession={{authsession_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Accept-Encoding
          cookies:
            AuthSession:
              httponly: true
              path: /
              value: {$same: authsession_1}
          body:
            info:
              authenticated: cookie
              authentication_db: _users
              authentication_handlers:
                - cookie
                - default
            ok: true
            userCtx:
              name: '{{username}}'
              roles: []
      - request:
          method: GET
          path: /_session
          headers:
            Accept: application/json
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Accept-Encoding
          body:
            info:
              authentication_db: _users
              authentication_handlers:
                - cookie
                - default
            ok: true
            userCtx:
              name: null
              roles:
                - _admin
      - request:
          method: DELETE
          path: /_session
          headers:
            Accept: application/json
            Cookie: AuthSession={{authsession_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Accept-Encoding
          cookies:
            AuthSession:
              expires: {$is: timestamp} # seen: {"past":true}
              path: /
              value: ""
          body:
            ok: true
