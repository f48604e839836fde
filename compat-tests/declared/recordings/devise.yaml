version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            user:
              email: '{{email}}'
              password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: Invalid Email or password.
      - request:
          method: POST
          path: /users/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            user:
              email: '{{email}}'
              password: '{{password}}'
        expect:
          status: 201
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Location: '{{base}}/'
            Vary: Accept, X-Requested-With
          cookies:
            _shop_session:
              httponly: true
              path: /
              value: {$is: string, $save: shop_session_1} # seen: {"alphabet":"base64url","length":336}
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            email: '{{email}}'
            id: {$is: integer}
            name: {$is: string}
            phone: {$is: string}
            role: admin
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
      - request:
          method: GET
          path: /me
          headers:
            Accept: application/json
            Cookie: _shop_session={{shop_session_1}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          cookies:
            _shop_session:
              httponly: true
              path: /
              value: {$is: string, $save: shop_session_2} # seen: {"alphabet":"base64url","length":336}
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            email: '{{email}}'
            id: {$is: integer}
            name: {$is: string}
            phone: {$is: string}
            role: admin
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
      - request:
          method: GET
          path: /me
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: You need to sign in or sign up before continuing.
      - request:
          method: DELETE
          path: /users/sign_out
          headers:
            Accept: application/json
            Cookie: _shop_session={{shop_session_2}}
            Origin: '{{origin}}'
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
          cookies:
            _shop_session:
              httponly: true
              path: /
              value: {$is: string, $save: shop_session_3} # seen: {"alphabet":"base64url","length":194}
          text: ""
