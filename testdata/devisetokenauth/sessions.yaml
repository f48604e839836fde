# Recorded from devise_token_auth 1.2.6 with change_headers_on_each_request = false.
version: 1
dialect: devisetokenauth
scenarios:
  - name: signing in and out
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2.{{run}}@example.com
    steps:
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials. Please try again.
            success: false
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{unknown_name_2}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials. Please try again.
            success: false
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_1} # seen: {"alphabet":"alphanumeric","length":22}
            Authorization: {$regex: 'Bearer (?P<authorization_1>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_1} # seen: {"alphabet":"base64url","length":22}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_2} # seen: {"alphabet":"base64url","length":22}
            Authorization: {$regex: 'Bearer (?P<authorization_2>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_2} # seen: {"alphabet":"base64url","length":22}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials. Please try again.
            success: false
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_1}}'
            Client: '{{client_1}}'
            Uid: '{{email}}'
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_1}
            Authorization: {$regex: 'Bearer (?P<authorization_3>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_1}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
            success: true
      - request:
          method: GET
          path: /auth/validate_token
          query:
            access-token: '{{access_token_1}}'
            client: '{{client_1}}'
            uid: '{{email}}'
          headers:
            Accept: application/json
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_1}
            Authorization: {$regex: 'Bearer (?P<authorization_4>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_1}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
            success: true
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Authorization: Bearer {{authorization_4}}
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_3} # seen: {"alphabet":"alphanumeric","length":22,"again":"access_token_1"}
            Authorization: {$regex: 'Bearer (?P<authorization_5>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_3} # seen: {"alphabet":"base64url","length":22,"again":"client_1"}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
            success: true
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials
            success: false
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_2}}'
            Uid: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials
            success: false
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_3}}'
            Uid: '{{unknown_name_2}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials
            success: false
      - request:
          method: DELETE
          path: /auth/sign_out
          headers:
            Accept: application/json
        expect:
          status: 404
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - User was not found or was not logged in.
            success: false
      - request:
          method: DELETE
          path: /auth/sign_out
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_3}}'
            Uid: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            success: true
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_3}}'
            Uid: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials
            success: false
      - request:
          method: DELETE
          path: /auth/sign_out
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_3}}'
            Uid: '{{email}}'
        expect:
          status: 404
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - User was not found or was not logged in.
            success: false
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Uid: '{{email}}'
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_2}
            Authorization: {$regex: 'Bearer (?P<authorization_6>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_2}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209599}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
            success: true
# seen: {"person":"5f"}
