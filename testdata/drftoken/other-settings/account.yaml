version: 1
dialect: drftoken
scenarios:
  - name: drftoken_account
    origin: recorded
    destructive: true
    vars:
      new_name_11: u11{{run}}
      new_name_1: u1.{{run}}@example.com
      new_name_2: u2{{run}}
      new_name_4: u4{{run}}
      new_name_6: u6.{{run}}@example.com
      new_name_7: u7.{{run}}@example.com
      new_name_8: u8{{run}}
      new_password_3: Aa3!{{run}}
      new_password_5: Aa5!{{run}}
      new_password_9: Aa9!{{run}}
      refused_password_10: Zz10!{{run}}
    steps:
      - request:
          method: POST
          path: /auth/users/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field is required.
            username:
              - This field is required.
      - request:
          method: POST
          path: /auth/users/
          headers:
            Content-Type: application/json
          json:
            username: '{{new_name_2}}'
        expect:
          status: 400
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field is required.
      - request:
          method: POST
          path: /auth/users/
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 201
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: '{{new_name_1}}'
            id: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: POST
          path: /auth/users/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 400
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            username:
              - A user with that username already exists.
      - request:
          method: POST
          path: /auth/users/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_5}}'
            username: '{{new_name_4}}'
        expect:
          status: 201
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: {$is: string}
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: POST
          path: /auth/token/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            auth_token: {$hex: 40, $save: auth_token_1}
      - request:
          method: PATCH
          path: /auth/users/me/
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_6}}'
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: PATCH
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            email: no address
        expect:
          status: 400
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email:
              - Enter a valid email address.
      - request:
          method: PATCH
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            email: '{{new_name_6}}'
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: '{{new_name_6}}'
            id: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: PATCH
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json: {}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: '{{new_name_6}}'
            id: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: PUT
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            email: '{{new_name_7}}'
            username: '{{new_name_8}}'
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: '{{new_name_7}}'
            id: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: POST
          path: /auth/users/set_password/
          headers:
            Content-Type: application/json
          json:
            current_password: '{{new_password_3}}'
            new_password: '{{new_password_9}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: POST
          path: /auth/users/set_password/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            current_password:
              - This field is required.
            new_password:
              - This field is required.
      - request:
          method: POST
          path: /auth/users/set_password/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            current_password: '{{refused_password_10}}'
            new_password: '{{new_password_9}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            current_password:
              - Invalid password.
      - request:
          method: POST
          path: /auth/users/set_password/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_3}}'
            new_password: '{{new_password_9}}'
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
          text: ""
      - request:
          method: POST
          path: /auth/token/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /auth/users/set_username/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            current_password:
              - This field is required.
            new_username:
              - This field is required.
      - request:
          method: POST
          path: /auth/users/set_username/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            current_password: '{{refused_password_10}}'
            new_username: '{{new_name_11}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            current_password:
              - Invalid password.
      - request:
          method: POST
          path: /auth/users/set_username/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_9}}'
            new_username: '{{new_name_4}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            new_username:
              - A user with that username already exists.
      - request:
          method: POST
          path: /auth/users/set_username/
          headers:
            Authorization: Token {{auth_token_1}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_9}}'
            new_username: '{{new_name_11}}'
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
          text: ""
      - request:
          method: GET
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_1}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: '{{new_name_7}}'
            id: {$is: integer}
            username: '{{new_name_11}}'
      - request:
          method: POST
          path: /auth/token/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_9}}'
            username: '{{new_name_11}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            auth_token: {$hex: 40, $save: auth_token_2} # seen: {"alphabet":"hex","length":40,"again":"auth_token_1"}
      - request:
          method: DELETE
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            current_password:
              - This field is required.
      - request:
          method: DELETE
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
            Content-Type: application/json
          json:
            current_password: '{{refused_password_10}}'
        expect:
          status: 400
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            current_password:
              - Invalid password.
      - request:
          method: DELETE
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_9}}'
        expect:
          status: 204
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
          text: ""
      - request:
          method: GET
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: POST
          path: /auth/token/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_9}}'
            username: '{{new_name_11}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
